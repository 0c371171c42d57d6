import assert from "node:assert/strict";
import { test } from "node:test";
import { Line } from "../../tadaki_abm/ui/web/backends/line.js";
import { ServerBackend } from "../../tadaki_abm/ui/web/backends/server.js";

test("a line sends one request at a time, and a newer one can take the place of the last", async () => {
  const sent = [];
  const line = new Line(({ details }) => sent.push(details));
  const replies = [1, 2, 3].map((value) => (line.withdraw("steer"), line.ask("steer", value)));
  line.receive(99, "stray");
  line.receive(line.present.id, "first");
  line.receive(line.present.id, "last");
  assert.deepEqual([sent, await Promise.all(replies), line.idle], [[1, 3], ["first", {}, "last"], true]);
});

test("the server's back end tells slow from lost, and says when it hears nothing", async (context) => {
  context.mock.timers.enable({ apis: ["setInterval"] });
  const [requests, pings] = [[], []];
  const backend = new ServerBackend({
    request: (each) => requests.push(each),
    ping: (each) => pings.push(each),
    connection: {},
  });
  const reply = backend.files.ask("study");
  for (let second = 0; second < 9; second++) context.mock.timers.tick(1000);
  assert.match(backend.trouble, /not answering/);
  backend.pong("files", pings[0].attempt, "Reading");
  assert.deepEqual([backend.trouble, backend.progress, requests.length], ["", "Reading", 1]);
  backend.pong("files", pings[0].attempt, null);
  backend.pong("files", pings[0].attempt, null); // late, and about the sending before
  assert.deepEqual(requests, [requests[0], requests[0]]);
  backend.reply("files", requests[0].id, "done");
  context.mock.timers.tick(5000);
  assert.deepEqual([await reply, pings.length], ["done", 9]);
});
