import { isAdvised } from "../model/scenario.js";

/**
 * The line above the road that says what to try next. It takes the frame on show, the run's status and its settings.
 * `hasBest` is whether some advised speed is known to help. In a lesson it only explains, since the task says what to try.
 */
export function invitationFor(shown, status, settings, { hasBest, isInLesson }) {
  if (settings.road !== "ring")
    return isInLesson
      ? ""
      : { open: onOpenRoad, motorway: onMotorway, platoon: inPlatoon }[settings.road](shown, status, settings);
  const { phase, time } = shown;
  const { advice, changed, light } = status;
  if (light !== null) return "Drag the light to move it. Lift it, and see if the queue clears.";
  const isRough = phase === "jammed" || phase === "waves";
  if (advice && isRough) {
    const canBePassed = settings.lanes > 1 && settings.control !== "vsa";
    const outlook = canBePassed ? "Watch who changes lanes." : "A jam needs 100 to 200 s to clear.";
    const since = Math.max(changed, settings.control_start);
    return `Advice on for ${Math.max(time - since, 0).toFixed(0)} s. ${outlook}`;
  }
  if (isInLesson) return "";
  if (!time) return "Press Play, and watch a traffic jam grow on a clear road.";
  if (time < 30 && !isRough) return "Watch for a dark band of standing cars.";
  if (advice) return phase === "free" ? "Calm. How high can the advised speed go?" : "Calm, but at a crawl.";
  if (phase === "free") return "Traffic flows. Add cars, or click one to make it brake.";
  if (settings.fitted) return "Waves! Can one automated car calm these drivers?";
  if (!hasBest) return "A jam. On this ring, no advised speed is known to help.";
  return isAdvised(settings)
    ? "A jam, and nobody is following advice."
    : "A jam! Can one automated car dissolve it? Add one.";
}

/** Whether a platoon's leader has made a dip whose amplification is yet to come. */
export function isDipPassing({ amplification, falls }, { warnings }) {
  return amplification === null && falls[0] > 0 && !warnings.length;
}

function inPlatoon(shown, status) {
  if (isDipPassing(shown, status)) return "Watch the dip pass down the row.";
  if (shown.amplification === null) return "You lead. Tap the brakes, or hold a pedal.";
  return shown.amplification > 1.02 ? "The dip grew. Can an automated car absorb it?" : "The dip did not grow.";
}

function onMotorway({ time, phase }) {
  if (!time) return "Press Play, and watch cars merge from the ramp.";
  if (phase === "jammed") return "A jam at the ramp. Can a speed sign prevent it?";
  return phase === "free" ? "Traffic flows. Raise the inflow, or send more cars by the ramp." : "The road is filling.";
}

function onOpenRoad({ time, phase, waiting, V }, _, { inflow }) {
  if (!time) return "Press Play, and watch the cars meet the bottleneck.";
  if (!V && !inflow) return "The road is empty. Raise the inflow.";
  if (phase === "jammed") return "A jam. Which inflow can the bottleneck just take?";
  if (waiting > 5) return "The road is full, and cars wait to enter.";
  return phase === "free" ? "Traffic flows. Raise the inflow or the bottleneck." : "The road is filling.";
}
