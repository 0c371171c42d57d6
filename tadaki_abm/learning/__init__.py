"""The ring as an environment for reinforcement learning.

With Gymnasium installed, `gymnasium.make("tadaki_abm.learning:Ring-v0")` gives the ring.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tadaki_abm.learning.policy import PolicyDriver

__all__ = ["PolicyDriver"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tadaki_abm.learning.policy import PolicyDriver  # the command line is spared Mesa's import

    return PolicyDriver


def _register() -> None:
    try:
        import gymnasium
    except ImportError:  # it is an extra
        return
    gymnasium.register(
        "Ring-v0",
        entry_point=f"{__name__}.environment:RingEnv",
        vector_entry_point=f"{__name__}.environment:RingVectorEnv",
    )


_register()
