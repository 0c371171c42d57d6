// Who drives: each person's traits, and who follows the advice, as in traffic/fleet.py.

import { constants } from "../definitions.js";
import { Stream } from "./random.js";
import { cavCount } from "./scenario.js";

const { TRAITS, ROLES } = constants.streams;

/** For each of these vehicle numbers, from the rearmost: `idealSpeed`, `speedMargin`, `unsteadiness` and `obeys`. */
export function drawFleet(scenario, numbers) {
  const people = numbers.map((number) => drawPerson(scenario, number));
  const equipped = scenario.road === "open" ? equippedAsTheyCome(scenario, people) : equippedByPlace(scenario, people);
  return people.map((person) => {
    const hasDriver = scenario.road !== "platoon" || person.number > 0;
    const isWilling = hasDriver && person.defiance < scenario.compliance;
    const obeys =
      scenario.control === "vsa" ? isWilling : equipped.includes(person) && (isWilling || scenario.control === "cav");
    return { ...person, obeys };
  });
}

/** The fleet with which a ring or a platoon starts. */
export function startingFleet(scenario) {
  const count = scenario.n_vehicles;
  const numbers =
    scenario.road === "platoon" ? Array.from({ length: count + 1 }, (_, k) => count - k) : [...Array(count).keys()];
  return drawFleet(scenario, numbers);
}

function drawPerson({ fleet_seed, heterogeneity, ideal_speed, speed_margin }, number) {
  const traits = new Stream(fleet_seed, TRAITS, 3 * number);
  const roles = new Stream(fleet_seed, ROLES, 2 * number);
  const factor = () => 1 + heterogeneity * (2 * traits.uniform() - 1);
  return {
    number,
    idealSpeed: ideal_speed * factor(),
    speedMargin: speed_margin * factor(),
    unsteadiness: factor(),
    lottery: roles.uniform(),
    defiance: roles.uniform(),
  };
}

/** On a ring or in a platoon, CAVs are evenly spaced. Cruise controls go to those with the least lots. */
function equippedByPlace(scenario, people) {
  const places =
    scenario.road === "platoon" ? people.filter(({ number }) => number >= scenario.first_cav).reverse() : [...people];
  const count = cavCount(scenario);
  if (scenario.control === "acc") return places.sort((a, b) => a.lottery - b.lottery).slice(0, count);
  return Array.from({ length: count }, (_, k) => {
    const even = Math.floor((k * places.length) / count);
    return places[even - ((even - k) % scenario.lanes)]; // so that they take the lanes in turn
  });
}

/** On the open road, a CAV comes whenever its lane's summed share passes a whole number. */
function equippedAsTheyCome({ control, cav_share, lanes }, people) {
  const summed = (number) => Math.floor(Math.floor(number / lanes) * cav_share + (number % lanes) / lanes + 1e-9);
  return people.filter(({ number, lottery }) =>
    control === "acc" ? lottery < cav_share : summed(number + lanes) > summed(number),
  );
}
