const PIECE_BYTES = 2000000;

/** The Measured view: a recording that the server reads, and the drivers that it fits to that. */
export class Measured {
  study = null;
  fileName = "";
  readOptions = {};
  /** The file that is being sent or read: its `name`, the `progress` in words, and the `share` that is sent. */
  reading = null;
  problem = "";
  /** The study and the fit that a reading has put aside, in case it fails or is cancelled. */
  earlier = null;
  fit = null;
  fitDriver = "adaptive_seek";
  /** The fit that is under way: its `progress` in words, and the `share` that is done. */
  fitting = null;
  fitProblem = "";
  #line;
  #notices;
  /** The server's number for the recording on show. */
  #recording = null;

  /** `offer` is what the catalogue says of recordings. */
  constructor(offer, line, notices) {
    this.offer = Object.freeze(offer);
    this.#line = line;
    this.#notices = notices;
  }

  /** The view is never empty: until someone brings a file, it shows a sample. */
  enter() {
    if (!this.study && !this.reading && !this.problem) this.showSample();
  }

  showSample() {
    this.fileName = "";
    return this.#askForStudy("sample");
  }

  async read(files) {
    this.#notices.dropComplaint();
    if (this.reading?.name)
      this.#notices.complain(`Stopped reading ${this.reading.name}, to read what you brought after it.`);
    const reading = this.#beginReading("Sending", files.length > 1 ? `${files.length} files` : files[0]?.name);
    Object.assign(this, { fileName: "", readOptions: {} });
    const problem = await this.#upload(files, reading);
    if (this.reading !== reading) return;
    Object.assign(this, problem ? { reading: null, problem } : { fileName: reading.name });
    if (!problem) this.readAgain();
  }

  readAgain() {
    return this.#askForStudy("study", { options: this.readOptions });
  }

  cancelReading() {
    this.#stopWork();
    Object.assign(this, { reading: null, problem: "The reading was cancelled." });
    this.#notices.dropComplaint();
  }

  showEarlier() {
    Object.assign(this, { ...this.earlier, earlier: null, problem: "", fileName: "" });
  }

  /** Take in what the server says that it is doing. */
  showProgress(progress) {
    const work = this.reading ?? this.fitting;
    if (work && progress) work.progress = progress;
  }

  /** The server does a slice per request. It resolves to whether there is a new fit. */
  async startFit() {
    this.#notices.dropComplaint();
    const fitting = { share: 0, progress: "Fitting" };
    Object.assign(this, { fitting, fitProblem: "" });
    let reply = await this.#line.ask("fit", { driver: this.fitDriver, recording: this.#recording });
    while (this.fitting === fitting && !reply.fit && "share" in reply) {
      fitting.share = reply.share;
      reply = await this.#line.ask("fit");
    }
    if (this.fitting !== fitting) return false;
    Object.assign(this, { fitting: null, fitProblem: reply.error ?? "" });
    if (reply.fit)
      Object.assign(this, { fit: Object.freeze(reply.fit), study: Object.freeze(reply.study ?? this.study) });
    return Boolean(reply.fit);
  }

  cancelFit() {
    if (this.fitting) this.#stopWork();
    this.fitting = null;
  }

  #stopWork() {
    this.#line.cancel();
    this.#line.ask("stop_fit");
  }

  /** Begin something new on the line, in place of whatever was under way. */
  #beginReading(progress, name) {
    if (this.study) this.earlier = Object.freeze({ study: this.study, fit: this.fit });
    this.cancelFit();
    this.#line.cancel();
    Object.assign(this, {
      reading: { progress, name, share: null },
      study: null,
      problem: "",
      fit: null,
      fitProblem: "",
    });
    return this.reading;
  }

  /** Send files piece by piece, unless the reading is cancelled. Resolves to any problem. */
  async #upload(files, reading) {
    const most = this.offer.upload_bytes;
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (!files.length) return "That folder holds no files.";
    if (size > most) return `The page takes files of up to ${most / 1e6} MB. Use 'tadaki analyze' for more.`;
    let sent = 0;
    for (const file of files) {
      for (let start = 0; start < file.size || !start; start += PIECE_BYTES) {
        reading.share = (sent + start) / (size || 1);
        const bytes = await file
          .slice(start, start + PIECE_BYTES)
          .arrayBuffer()
          .catch(() => null);
        if (!bytes || this.reading !== reading) return `${file.name} cannot be read.`;
        const details = { name: file.name, first: !start && file === files[0], another: !start };
        const { error } = await this.#line.ask("upload", details, bytes);
        if (error) return error;
      }
      sent += file.size;
    }
    return "";
  }

  async #askForStudy(action, details) {
    const reading = this.#beginReading("Reading", this.fileName);
    const { study, recording, error } = await this.#line.ask(action, details);
    if (this.reading !== reading) return;
    Object.assign(this, { reading: null, problem: error ?? "" });
    if (!study) return;
    this.#recording = recording;
    Object.assign(this, { study: Object.freeze(study), earlier: null });
  }
}
