"""tadaki site"""

from pathlib import Path

import rich_click as click

from tadaki_abm.cli.app import lessons_option
from tadaki_abm.cli.output import say


@click.command()
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR",
    help="The folder to write the page into. An earlier classroom there is replaced.",
)  # fmt: skip
@lessons_option
def site(out: Path, lessons: Path | None) -> None:
    """Write the classroom as a web page that needs no server."""
    from tadaki_abm.ui.lesson import BUILT_IN
    from tadaki_abm.ui.site import PAGE, write_site

    names = write_site(out, lessons)
    page = out / PAGE
    say(f"Wrote {page}, with {len(names)} lessons ({page.stat().st_size / 1e6:.1f} MB).")
    if own := [name for name in names if not (BUILT_IN / f"{name}.toml").exists()]:
        say(f"Your own lessons: {', '.join(own)}.")
    say(f"Open it in a browser. For a class, upload the folder {out} and hand out its address.")
