"""The Measured view's part of a tab's session. It shares no state with the tab's road."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

from pydantic import Field, validate_call

from tadaki_abm.support.errors import InputError
from tadaki_abm.ui import measured
from tadaki_abm.ui.fitting import Fitting
from tadaki_abm.ui.request_thread import report

Reply = dict[str, Any]
UploadName = Annotated[str, Field(max_length=300)]


class MeasuredSession:
    """The requests of the line for files: to upload, study and fit a recording."""

    def __init__(self) -> None:
        self.upload: measured.Upload | None = None
        self.fitting: Fitting | None = None
        self._read: Callable[[], measured.Recorded] = measured.read_sample
        """Gives the recording on show again, so that no tab has to keep it in memory."""
        self._shown: measured.Upload | None = None
        """Its files, which stay until others have been read, in case those fail."""
        self._number = 0
        """Counts the recordings."""

    def close(self) -> None:
        """Delete what the tab has on disk."""
        for upload in filter(None, (self.upload, self._shown)):
            upload.close()

    @validate_call
    def on_upload(
        self, name: UploadName, first: bool, another: bool = False, pieces: Sequence[Any] = ()
    ) -> Reply:
        """Take in bytes: the `first` of a recording, the first of `another` file, or the next."""
        if first or self.upload is None:
            if self.upload and self.upload is not self._shown:
                self.upload.close()
            self.upload = measured.Upload(name)
        elif another:
            self.upload.begin(name)
        for piece in pieces:
            self.upload.add(piece)
        return {}

    @validate_call
    def on_study(self, options: dict[str, str]) -> Reply:
        """Read and measure the uploaded file."""
        if self.upload is None:
            raise InputError("Choose a file first.")
        read = partial(self.upload.read, {k: v for k, v in options.items() if v.strip()})
        return self._show(measured.study(read()), read, self.upload)

    def on_sample(self) -> Reply:
        """A made-up recording, for those who have none."""
        return self._show(measured.sample(), measured.read_sample, None)

    @validate_call
    def on_fit(self, driver: str | None = None, recording: int | None = None) -> Reply:
        """Begin to fit this `driver` to the recording on show, or go on with the present fit."""
        fitting, self.fitting = self.fitting, None  # it is over, if it fails
        if recording not in (None, self._number):  # a read was cancelled just as it ended
            raise InputError("The server no longer has this recording. Choose it again.")
        if driver is not None:
            fitting = Fitting(self._read(), driver)
        if fitting is None:
            return {}
        if "fit" not in (reply := fitting.advance()):
            self.fitting = fitting
        return reply

    def on_stop_fit(self) -> Reply:
        """Let go of any fit. Like every request, it also ends the one before it on its line."""
        self.fitting = None
        return {}

    def _show(
        self, study: Reply, read: Callable[[], measured.Recorded], upload: measured.Upload | None
    ) -> Reply:
        report("Drawing")  # a cancelled read ends here, and so replaces nothing
        if self._shown and self._shown is not upload:
            self._shown.close()
        self._read, self._shown, self._number = read, upload, self._number + 1
        return {"study": study, "recording": self._number}
