# Written by .ci/make_signatures.py, for editors. Do not edit it.
# ruff: noqa
# fmt: off
# mypy: disable-error-code="override, misc, assignment"
from typing import Any

from tadaki_abm.roads.ring.model import RingRoadModel as _RingRoadModel
class RingRoadModel(_RingRoadModel):
    def __init__(self, params: Any = None, *, record_trajectories: Any = False,
        measures: Any = (), rng: Any = None, n_vehicles: Any = 30, circumference: Any = 314.0,
        n_cavs: Any = 0, lanes: Any = 1, change_gain: Any = 1.0, lane_rule: Any = 'faster_lane',
        kappa: Any = 6.1, control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
        control_start: Any = 50.0, density_window: Any = 90, policy: Any = 'built-in',
        lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0, warmup: Any = 200.0,
        heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
        human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
        vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
        closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
        speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
        rationality: Any = 200.0, cav_share: Any = 0.0, fleet: Any = 'drawn', seed: Any = None,
        cav: Any = None, human: Any = None, **others: Any) -> None: ...
from tadaki_abm.roads.ring.scenario import Scenario as _Scenario
class Scenario(_Scenario):
    def __init__(self, *, n_vehicles: Any = 30, circumference: Any = 314.0, n_cavs: Any = 0,
        lanes: Any = 1, change_gain: Any = 1.0, lane_rule: Any = 'faster_lane', kappa: Any = 6.1,
        control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
        control_start: Any = 50.0, density_window: Any = 90, policy: Any = 'built-in',
        lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0, warmup: Any = 200.0,
        heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
        human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
        vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
        closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
        speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
        rationality: Any = 200.0, cav_share: Any = 0.0, fleet: Any = 'drawn', seed: Any = None,
        cav: Any = None, human: Any = None, **others: Any) -> None: ...
from tadaki_abm.roads.open.model import OpenRoadModel as _OpenRoadModel
class OpenRoadModel(_OpenRoadModel):
    def __init__(self, params: Any = None, *, record_trajectories: Any = False,
        measures: Any = (), rng: Any = None, road: Any = 'open', road_length: Any = 1500.0,
        inflow: Any = 2000.0, arrivals: Any = 'even', bottleneck: Any = 1.0,
        bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0, cav_share: Any = 0.0,
        advisory_start: Any = 600.0, advisory_end: Any = 1100.0, lanes: Any = 1,
        change_gain: Any = 1.0, lane_rule: Any = 'faster_lane', ramp_inflow: Any = 0.0,
        ramp_start: Any = 1000.0, ramp_end: Any = 1200.0, transition: Any = 0.0,
        sign_controller: Any = 'fixed', kappa: Any = 6.1, control: Any = 'cav',
        placement: Any = 'even', compliance: Any = 1.0, control_start: Any = 50.0,
        duration: Any = 1200.0, warmup: Any = 400.0, heterogeneity: Any = 0.05, noise: Any = 1.0,
        fleet_seed: Any = 0, noise_seed: Any = None, human_driver: Any = 'adaptive_seek',
        cav_driver: Any = 'adaptive_seek', vehicle_length: Any = 3.9, ideal_speed: Any = 10.49,
        speed_margin: Any = 0.3, closing_margin: Any = 1.0, standstill_margin: Any = 0.6,
        risk_weight: Any = 10.0, speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0,
        backward_offset: Any = 0.25, rationality: Any = 200.0, fleet: Any = 'drawn',
        seed: Any = None, cav: Any = None, human: Any = None, **others: Any) -> None: ...
from tadaki_abm.roads.open.scenario import OpenScenario as _OpenScenario
class OpenScenario(_OpenScenario):
    def __init__(self, *, road: Any = 'open', road_length: Any = 1500.0, inflow: Any = 2000.0,
        arrivals: Any = 'even', bottleneck: Any = 1.0, bottleneck_start: Any = 1100.0,
        bottleneck_end: Any = 1200.0, cav_share: Any = 0.0, advisory_start: Any = 600.0,
        advisory_end: Any = 1100.0, lanes: Any = 1, change_gain: Any = 1.0,
        lane_rule: Any = 'faster_lane', ramp_inflow: Any = 0.0, ramp_start: Any = 1000.0,
        ramp_end: Any = 1200.0, transition: Any = 0.0, sign_controller: Any = 'fixed',
        kappa: Any = 6.1, control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
        control_start: Any = 50.0, duration: Any = 1200.0, warmup: Any = 400.0,
        heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
        human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
        vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
        closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
        speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
        rationality: Any = 200.0, fleet: Any = 'drawn', seed: Any = None, cav: Any = None,
        human: Any = None, **others: Any) -> None: ...
from tadaki_abm.roads.platoon.model import PlatoonModel as _PlatoonModel
class PlatoonModel(_PlatoonModel):
    def __init__(self, params: Any = None, *, record_trajectories: Any = False,
        measures: Any = (), rng: Any = None, road: Any = 'platoon', n_vehicles: Any = 10,
        leader: Any = 'dip', leader_speed: Any = 7.0, leader_drop: Any = 1.0,
        leader_period: Any = 20.0, leader_vehicle: Any = 'auto', leader_options: Any = 'none',
        n_cavs: Any = 0, first_cav: Any = 1, kappa: Any = 'auto', control: Any = 'cav',
        placement: Any = 'even', compliance: Any = 1.0, control_start: Any = 50.0,
        duration: Any = 'auto', warmup: Any = 200.0, heterogeneity: Any = 0.0, noise: Any = 0.0,
        fleet_seed: Any = 0, noise_seed: Any = None, human_driver: Any = 'adaptive_seek',
        cav_driver: Any = 'adaptive_seek', vehicle_length: Any = 3.9, ideal_speed: Any = 10.49,
        speed_margin: Any = 0.3, closing_margin: Any = 1.0, standstill_margin: Any = 0.6,
        risk_weight: Any = 10.0, speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0,
        backward_offset: Any = 0.25, rationality: Any = 200.0, cav_share: Any = 0.0,
        fleet: Any = 'drawn', seed: Any = None, cav: Any = None, human: Any = None,
        **others: Any) -> None: ...
from tadaki_abm.roads.platoon.scenario import PlatoonScenario as _PlatoonScenario
class PlatoonScenario(_PlatoonScenario):
    def __init__(self, *, road: Any = 'platoon', n_vehicles: Any = 10, leader: Any = 'dip',
        leader_speed: Any = 7.0, leader_drop: Any = 1.0, leader_period: Any = 20.0,
        leader_vehicle: Any = 'auto', leader_options: Any = 'none', n_cavs: Any = 0,
        first_cav: Any = 1, kappa: Any = 'auto', control: Any = 'cav', placement: Any = 'even',
        compliance: Any = 1.0, control_start: Any = 50.0, duration: Any = 'auto',
        warmup: Any = 200.0, heterogeneity: Any = 0.0, noise: Any = 0.0, fleet_seed: Any = 0,
        noise_seed: Any = None, human_driver: Any = 'adaptive_seek',
        cav_driver: Any = 'adaptive_seek', vehicle_length: Any = 3.9, ideal_speed: Any = 10.49,
        speed_margin: Any = 0.3, closing_margin: Any = 1.0, standstill_margin: Any = 0.6,
        risk_weight: Any = 10.0, speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0,
        backward_offset: Any = 0.25, rationality: Any = 200.0, cav_share: Any = 0.0,
        fleet: Any = 'drawn', seed: Any = None, cav: Any = None, human: Any = None,
        **others: Any) -> None: ...
from tadaki_abm.roads.result import RunResult as _RunResult
class RunResult(_RunResult):
    n_vehicles: Any; circumference: Any; n_cavs: Any; lanes: Any; change_gain: Any
    lane_rule: Any; kappa: Any; control: Any; placement: Any; compliance: Any; control_start: Any
    density_window: Any; policy: Any; lineup: Any; kick: Any; duration: Any; warmup: Any
    heterogeneity: Any; noise: Any; fleet_seed: Any; noise_seed: Any; human_driver: Any
    cav_driver: Any; vehicle_length: Any; ideal_speed: Any; speed_margin: Any
    closing_margin: Any; standstill_margin: Any; risk_weight: Any; speed_tolerance: Any
    backward_steepness: Any; backward_offset: Any; rationality: Any; cav_share: Any
    mean_speed: Any; speed_range: Any; speed_std: Any; flow: Any; fuel: Any; risk: Any
    min_gap: Any; guard_steps: Any; contacts: Any; jammed: Any; advised_speed: Any
    wave_speed: Any; road: Any; road_length: Any; inflow: Any; arrivals: Any; bottleneck: Any
    bottleneck_start: Any; bottleneck_end: Any; advisory_start: Any; advisory_end: Any
    ramp_inflow: Any; ramp_start: Any; ramp_end: Any; transition: Any; sign_controller: Any
    outflow: Any; waiting: Any; travel_time: Any; delay: Any; journey_speed: Any; leader: Any
    leader_speed: Any; leader_drop: Any; leader_period: Any; leader_vehicle: Any
    leader_options: Any; first_cav: Any; amplification: Any; spread_ratio: Any; leader_fall: Any
    lost_ground: Any; unrest: Any
def run(parameters: Any = None, *, engine: Any = 'compiled', record_trajectories: Any = False,
    measures: Any = (), n_vehicles: Any = 30, circumference: Any = 314.0, n_cavs: Any = 0,
    lanes: Any = 1, change_gain: Any = 1.0, lane_rule: Any = 'faster_lane', kappa: Any = 6.1,
    control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
    control_start: Any = 50.0, density_window: Any = 90, policy: Any = 'built-in',
    lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0, warmup: Any = 200.0,
    heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
    human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
    vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
    closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
    speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
    rationality: Any = 200.0, cav_share: Any = 0.0, road: Any = 'ring', road_length: Any = 1500.0,
    inflow: Any = 2000.0, arrivals: Any = 'even', bottleneck: Any = 1.0,
    bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0, advisory_start: Any = 600.0,
    advisory_end: Any = 1100.0, ramp_inflow: Any = 0.0, ramp_start: Any = 1000.0,
    ramp_end: Any = 1200.0, transition: Any = 0.0, sign_controller: Any = 'fixed',
    leader: Any = 'dip', leader_speed: Any = 7.0, leader_drop: Any = 1.0,
    leader_period: Any = 20.0, leader_vehicle: Any = 'auto', leader_options: Any = 'none',
    first_cav: Any = 1, fleet: Any = 'drawn', seed: Any = None, cav: Any = None,
    human: Any = None, **others: Any) -> RunResult:
    """Simulate one run on any road."""
from tadaki_abm.studies.optimum import Optimum as _Optimum
class Optimum(_Optimum):
    kappa_star: Any; verdict: Any; mean_speed: Any; mean_speed_ci: Any; baseline_mean_speed: Any
    baseline_mean_speed_ci: Any; mean_speed_change_pct: Any; mean_speed_change_pct_ci: Any
    speed_range: Any; speed_range_ci: Any; baseline_speed_range: Any
    baseline_speed_range_ci: Any; speed_range_change_pct: Any; speed_range_change_pct_ci: Any
    fuel: Any; fuel_ci: Any; baseline_fuel: Any; baseline_fuel_ci: Any; fuel_change_pct: Any
    fuel_change_pct_ci: Any; risk: Any; risk_ci: Any; baseline_risk: Any; baseline_risk_ci: Any
    risk_change_pct: Any; risk_change_pct_ci: Any; jam_share: Any; baseline_jam_share: Any
    kappa_cliff: Any; kappa_margin: Any; runs: Any; held_out_seeds: Any; omega: Any
    omega_fuel: Any; omega_risk: Any; allow_slower: Any; n_vehicles: Any; circumference: Any
    n_cavs: Any; lanes: Any; change_gain: Any; lane_rule: Any; control: Any; placement: Any
    compliance: Any; control_start: Any; density_window: Any; policy: Any; lineup: Any; kick: Any
    duration: Any; warmup: Any; heterogeneity: Any; noise: Any; fleet_seed: Any; noise_seed: Any
    human_driver: Any; cav_driver: Any; vehicle_length: Any; ideal_speed: Any; speed_margin: Any
    closing_margin: Any; standstill_margin: Any; risk_weight: Any; speed_tolerance: Any
    backward_steepness: Any; backward_offset: Any; rationality: Any; cav_share: Any; outflow: Any
    outflow_ci: Any; baseline_outflow: Any; baseline_outflow_ci: Any; outflow_change_pct: Any
    outflow_change_pct_ci: Any; delay: Any; delay_ci: Any; baseline_delay: Any
    baseline_delay_ci: Any; delay_change_pct: Any; delay_change_pct_ci: Any; speed_std: Any
    speed_std_ci: Any; baseline_speed_std: Any; baseline_speed_std_ci: Any
    speed_std_change_pct: Any; speed_std_change_pct_ci: Any; road: Any; road_length: Any
    inflow: Any; arrivals: Any; bottleneck: Any; bottleneck_start: Any; bottleneck_end: Any
    advisory_start: Any; advisory_end: Any; ramp_inflow: Any; ramp_start: Any; ramp_end: Any
    transition: Any; sign_controller: Any; amplification: Any; amplification_ci: Any
    baseline_amplification: Any; baseline_amplification_ci: Any; amplification_change_pct: Any
    amplification_change_pct_ci: Any; spread_ratio: Any; spread_ratio_ci: Any
    baseline_spread_ratio: Any; baseline_spread_ratio_ci: Any; spread_ratio_change_pct: Any
    spread_ratio_change_pct_ci: Any; leader: Any; leader_speed: Any; leader_drop: Any
    leader_period: Any; leader_vehicle: Any; leader_options: Any; first_cav: Any
def optimize(parameters: Any = None, *, budget: Any = None, engine: Any = 'compiled',
    workers: Any = None, scheduler: Any = None, progress: Any = None, n_vehicles: Any = 30,
    circumference: Any = 314.0, n_cavs: Any = 1, lanes: Any = 1, change_gain: Any = 1.0,
    lane_rule: Any = 'faster_lane', control: Any = 'cav', placement: Any = 'even',
    compliance: Any = 1.0, control_start: Any = 50.0, density_window: Any = 90,
    policy: Any = 'built-in', lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0,
    warmup: Any = 200.0, heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0,
    noise_seed: Any = None, human_driver: Any = 'adaptive_seek',
    cav_driver: Any = 'adaptive_seek', vehicle_length: Any = 3.9, ideal_speed: Any = 10.49,
    speed_margin: Any = 0.3, closing_margin: Any = 1.0, standstill_margin: Any = 0.6,
    risk_weight: Any = 10.0, speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0,
    backward_offset: Any = 0.25, rationality: Any = 200.0, cav_share: Any = 0.0,
    road: Any = 'ring', road_length: Any = 1500.0, inflow: Any = 2000.0, arrivals: Any = 'even',
    bottleneck: Any = 1.0, bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0,
    advisory_start: Any = 600.0, advisory_end: Any = 1100.0, ramp_inflow: Any = 0.0,
    ramp_start: Any = 1000.0, ramp_end: Any = 1200.0, transition: Any = 0.0,
    sign_controller: Any = 'fixed', leader: Any = 'dip', leader_speed: Any = 7.0,
    leader_drop: Any = 1.0, leader_period: Any = 20.0, leader_vehicle: Any = 'auto',
    leader_options: Any = 'none', first_cav: Any = 1, fleet: Any = 'drawn', omega: Any = 1.0,
    omega_fuel: Any = 0.0, omega_risk: Any = 0.0, allow_slower: Any = False, seed: Any = None,
    cav: Any = None, human: Any = None, **others: Any) -> Optimum:
    """Find the advised speed κ* that maximises the objective Π = V̄ − ω R̄."""
from tadaki_abm.studies.tuning.result import Tuning as _Tuning
class Tuning(_Tuning):
    verdict: Any; baseline_objective: Any; baseline_objective_ci: Any; baseline_mean_speed: Any
    baseline_mean_speed_ci: Any; baseline_speed_range: Any; baseline_speed_range_ci: Any
    baseline_speed_std: Any; baseline_speed_std_ci: Any; baseline_fuel: Any
    baseline_fuel_ci: Any; baseline_risk: Any; baseline_risk_ci: Any; baseline_ttc_exposure: Any
    baseline_ttc_exposure_ci: Any; baseline_contacts: Any; baseline_contacts_ci: Any
    baseline_jam_share: Any; paper_objective: Any; paper_objective_ci: Any; paper_mean_speed: Any
    paper_mean_speed_ci: Any; paper_speed_range: Any; paper_speed_range_ci: Any
    paper_speed_std: Any; paper_speed_std_ci: Any; paper_fuel: Any; paper_fuel_ci: Any
    paper_risk: Any; paper_risk_ci: Any; paper_ttc_exposure: Any; paper_ttc_exposure_ci: Any
    paper_contacts: Any; paper_contacts_ci: Any; paper_jam_share: Any; objective: Any
    objective_ci: Any; mean_speed: Any; mean_speed_ci: Any; speed_range: Any; speed_range_ci: Any
    speed_std: Any; speed_std_ci: Any; fuel: Any; fuel_ci: Any; risk: Any; risk_ci: Any
    ttc_exposure: Any; ttc_exposure_ci: Any; contacts: Any; contacts_ci: Any; jam_share: Any
    gain: Any; gain_ci: Any; helps: Any; beats_paper: Any; breaches: Any; paper_kappa: Any
    rings: Any; paper_least_gap: Any; paper_mean_gap: Any; least_gap: Any; mean_gap: Any
    unseen: Any; tuned: Any; held_back: Any; interrupted: Any; generations: Any; runs: Any
    held_out_seeds: Any; omega: Any; omega_fuel: Any; omega_risk: Any; allow_slower: Any
    measure: Any; maximize: Any; limit: Any; risk_limit: Any; n_vehicles: Any; circumference: Any
    n_cavs: Any; lanes: Any; change_gain: Any; lane_rule: Any; kappa: Any; control: Any
    placement: Any; compliance: Any; control_start: Any; density_window: Any; policy: Any
    lineup: Any; kick: Any; duration: Any; warmup: Any; heterogeneity: Any; noise: Any
    fleet_seed: Any; noise_seed: Any; human_driver: Any; cav_driver: Any; vehicle_length: Any
    ideal_speed: Any; speed_margin: Any; closing_margin: Any; standstill_margin: Any
    risk_weight: Any; speed_tolerance: Any; backward_steepness: Any; backward_offset: Any
    rationality: Any; cav_share: Any; baseline_outflow: Any; baseline_outflow_ci: Any
    baseline_delay: Any; baseline_delay_ci: Any; paper_outflow: Any; paper_outflow_ci: Any
    paper_delay: Any; paper_delay_ci: Any; outflow: Any; outflow_ci: Any; delay: Any
    delay_ci: Any; road: Any; road_length: Any; inflow: Any; arrivals: Any; bottleneck: Any
    bottleneck_start: Any; bottleneck_end: Any; advisory_start: Any; advisory_end: Any
    ramp_inflow: Any; ramp_start: Any; ramp_end: Any; transition: Any; sign_controller: Any
    baseline_amplification: Any; baseline_amplification_ci: Any; baseline_spread_ratio: Any
    baseline_spread_ratio_ci: Any; baseline_lost_ground: Any; baseline_lost_ground_ci: Any
    paper_amplification: Any; paper_amplification_ci: Any; paper_spread_ratio: Any
    paper_spread_ratio_ci: Any; paper_lost_ground: Any; paper_lost_ground_ci: Any
    amplification: Any; amplification_ci: Any; spread_ratio: Any; spread_ratio_ci: Any
    lost_ground: Any; lost_ground_ci: Any; leader: Any; leader_speed: Any; leader_drop: Any
    leader_period: Any; leader_vehicle: Any; leader_options: Any; first_cav: Any
def tune(parameters: Any = None, *, hold: Any = (), only: Any = (), start: Any = None,
    budget: Any = None, seeds: Any = 40, unseen: Any = True, out: Any = None, workers: Any = None,
    scheduler: Any = None, progress: Any = None, report: Any = ..., n_vehicles: Any = 30,
    circumference: Any = 314.0, n_cavs: Any = 1, lanes: Any = 1, change_gain: Any = 1.0,
    lane_rule: Any = 'faster_lane', kappa: Any = 6.1, control: Any = 'cav',
    placement: Any = 'even', compliance: Any = 1.0, control_start: Any = 50.0,
    density_window: Any = 90, policy: Any = 'built-in', lineup: Any = 'even', kick: Any = True,
    duration: Any = 1000.0, warmup: Any = 200.0, heterogeneity: Any = 0.05, noise: Any = 1.0,
    fleet_seed: Any = 0, noise_seed: Any = None, human_driver: Any = 'adaptive_seek',
    cav_driver: Any = 'adaptive_seek', vehicle_length: Any = 3.9, ideal_speed: Any = 10.49,
    speed_margin: Any = 0.3, closing_margin: Any = 1.0, standstill_margin: Any = 0.6,
    risk_weight: Any = 10.0, speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0,
    backward_offset: Any = 0.25, rationality: Any = 200.0, cav_share: Any = 0.0,
    road: Any = 'ring', road_length: Any = 1500.0, inflow: Any = 2000.0, arrivals: Any = 'even',
    bottleneck: Any = 1.0, bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0,
    advisory_start: Any = 600.0, advisory_end: Any = 1100.0, ramp_inflow: Any = 0.0,
    ramp_start: Any = 1000.0, ramp_end: Any = 1200.0, transition: Any = 0.0,
    sign_controller: Any = 'fixed', leader: Any = 'dip', leader_speed: Any = 7.0,
    leader_drop: Any = 1.0, leader_period: Any = 20.0, leader_vehicle: Any = 'auto',
    leader_options: Any = 'none', first_cav: Any = 1, fleet: Any = 'drawn', omega: Any = 1.0,
    omega_fuel: Any = 0.0, omega_risk: Any = 0.0, allow_slower: Any = False,
    measure: Any = 'objective', maximize: Any = False, limit: Any = 'risk', risk_limit: Any = 1.0,
    seed: Any = None, cav: Any = None, human: Any = None, **others: Any) -> Tuning:
    """Search κ and the parameters of `cav_driver` for the best objective, by CMA-ES."""
from tadaki_abm.studies.compare import Comparison as _Comparison
class Comparison(_Comparison):
    controllers: Any; seeds: Any; parameters: Any
def compare(parameters: Any = None, *, drivers: Any = (), saved: Any = None, measures: Any = (),
    seeds: Any = 20, budget: Any = None, engine: Any = 'compiled', workers: Any = None,
    scheduler: Any = None, progress: Any = None, n_vehicles: Any = 30, circumference: Any = 314.0,
    n_cavs: Any = 1, lanes: Any = 1, change_gain: Any = 1.0, lane_rule: Any = 'faster_lane',
    kappa: Any = 6.1, control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
    control_start: Any = 50.0, density_window: Any = 90, policy: Any = 'built-in',
    lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0, warmup: Any = 200.0,
    heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
    human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
    vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
    closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
    speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
    rationality: Any = 200.0, cav_share: Any = 0.0, road: Any = 'ring', road_length: Any = 1500.0,
    inflow: Any = 2000.0, arrivals: Any = 'even', bottleneck: Any = 1.0,
    bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0, advisory_start: Any = 600.0,
    advisory_end: Any = 1100.0, ramp_inflow: Any = 0.0, ramp_start: Any = 1000.0,
    ramp_end: Any = 1200.0, transition: Any = 0.0, sign_controller: Any = 'fixed',
    leader: Any = 'dip', leader_speed: Any = 7.0, leader_drop: Any = 1.0,
    leader_period: Any = 20.0, leader_vehicle: Any = 'auto', leader_options: Any = 'none',
    first_cav: Any = 1, fleet: Any = 'drawn', omega: Any = 1.0, omega_fuel: Any = 0.0,
    omega_risk: Any = 0.0, allow_slower: Any = False, seed: Any = None, cav: Any = None,
    human: Any = None, **others: Any) -> Comparison:
    """Compare the built-in controllers and the uncontrolled run, on the same fleet and seeds."""
from tadaki_abm.studies.frontier import Frontier as _Frontier
class Frontier(_Frontier):
    scans: Any
def frontier(sweep: Any, *, omega: Any = (), omega_fuel: Any = 0.0, omega_risk: Any = 0.0,
    allow_slower: Any = False, **others: Any) -> Frontier:
    """Fit curves to a sweep of κ on the ring, and find the best κ for each weight ω."""
from tadaki_abm.studies.stability.study import RingStability as _RingStability
class RingStability(_RingStability):
    equilibrium_speed: Any; growth_rate: Any; stable: Any; mode: Any; gap: Any; growth_rates: Any
    jam_lasts: Any; density: Any; string_stable: Any; settles: Any; peak_gain: Any
    peak_period: Any; frequencies: Any; gains: Any; gain_method: Any; platoon_gains: Any
    n_vehicles: Any; circumference: Any; n_cavs: Any; lanes: Any; change_gain: Any
    lane_rule: Any; kappa: Any; control: Any; placement: Any; compliance: Any; policy: Any
    human_driver: Any; cav_driver: Any; vehicle_length: Any; ideal_speed: Any; speed_margin: Any
    closing_margin: Any; standstill_margin: Any; risk_weight: Any; speed_tolerance: Any
    backward_steepness: Any; backward_offset: Any; rationality: Any; cav_share: Any; road: Any
    leader_speed: Any
def stability(parameters: Any = None, *, n_vehicles: Any = 30, circumference: Any = 314.0,
    n_cavs: Any = 0, lanes: Any = 1, change_gain: Any = 1.0, lane_rule: Any = 'faster_lane',
    kappa: Any = 6.1, control: Any = 'cav', placement: Any = 'even', compliance: Any = 1.0,
    control_start: Any = 50.0, density_window: Any = 90, policy: Any = 'built-in',
    lineup: Any = 'even', kick: Any = True, duration: Any = 1000.0, warmup: Any = 200.0,
    heterogeneity: Any = 0.05, noise: Any = 1.0, fleet_seed: Any = 0, noise_seed: Any = None,
    human_driver: Any = 'adaptive_seek', cav_driver: Any = 'adaptive_seek',
    vehicle_length: Any = 3.9, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
    closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
    speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
    rationality: Any = 200.0, cav_share: Any = 0.0, road: Any = 'ring', road_length: Any = 1500.0,
    inflow: Any = 2000.0, arrivals: Any = 'even', bottleneck: Any = 1.0,
    bottleneck_start: Any = 1100.0, bottleneck_end: Any = 1200.0, advisory_start: Any = 600.0,
    advisory_end: Any = 1100.0, ramp_inflow: Any = 0.0, ramp_start: Any = 1000.0,
    ramp_end: Any = 1200.0, transition: Any = 0.0, sign_controller: Any = 'fixed',
    leader: Any = 'dip', leader_speed: Any = 7.0, leader_drop: Any = 1.0,
    leader_period: Any = 20.0, leader_vehicle: Any = 'auto', leader_options: Any = 'none',
    first_cav: Any = 1, fleet: Any = 'drawn', seed: Any = None, cav: Any = None,
    human: Any = None, **others: Any) -> RingStability:
    """Find whether small disturbances grow and jams last, for identical drivers without noise."""
from tadaki_abm.studies.analyze import Analysis as _Analysis
class Analysis(_Analysis):
    n_vehicles: Any; duration: Any; mean_speed: Any; speed_range: Any; speed_std: Any
    onset_time: Any; queue_length: Any; queue_vehicles: Any; wave_speed: Any
    wave_speed_interval: Any; jams: Any; remarks: Any; format: Any; circumference: Any
    reading: Any; notes: Any; simulated: Any
def analyze(source: Any, *, compare: Any = False, circumference: Any = None, lane: Any = None,
    direction: Any = None, run: Any = None, along: Any = None, location: Any = None,
    start: Any = None, end: Any = None, smoothing: Any = 2.0, time_column: Any = None,
    vehicle_column: Any = None, position_column: Any = None, x_column: Any = None,
    y_column: Any = None, speed_column: Any = None, lane_column: Any = None,
    edge_column: Any = None, run_column: Any = None, length_column: Any = None,
    leader_column: Any = None, gap_column: Any = None, time_unit: Any = None,
    position_unit: Any = None, speed_unit: Any = None, **others: Any) -> Analysis:
    """Measure the jams in a recording."""
from tadaki_abm.studies.calibration.result import Calibration as _Calibration
class Calibration(_Calibration):
    driver: Any; parameters: Any; units: Any; intervals: Any; open: Any; defaults: Any
    default_ideal_speed: Any; default_gap_rmse: Any; default_gap_rmse_ci: Any
    default_test_gap_rmse: Any; default_test_gap_rmse_ci: Any; default_speed_rmse: Any
    default_speed_rmse_ci: Any; default_test_speed_rmse: Any; default_test_speed_rmse_ci: Any
    gap_rmse: Any; gap_rmse_ci: Any; test_gap_rmse: Any; test_gap_rmse_ci: Any; speed_rmse: Any
    speed_rmse_ci: Any; test_speed_rmse: Any; test_speed_rmse_ci: Any; beats_default: Any
    rings: Any; test_rings: Any; verdict: Any; ranking: Any; followers: Any; data: Any
    test_data: Any; test: Any; notes: Any
def calibrate(recording: Any, *, driver: Any = 'adaptive_seek', test: Any = None,
    per_driver: Any = False, hold: Any = (), only: Any = (), gaps_only: Any = False,
    piece: Any = 30, generations: Any = 120, seed: Any = 0, out: Any = None, progress: Any = ...,
    circumference: Any = None, lane: Any = None, direction: Any = None, run: Any = None,
    along: Any = None, location: Any = None, start: Any = None, end: Any = None,
    smoothing: Any = 2.0, time_column: Any = None, vehicle_column: Any = None,
    position_column: Any = None, x_column: Any = None, y_column: Any = None,
    speed_column: Any = None, lane_column: Any = None, edge_column: Any = None,
    run_column: Any = None, length_column: Any = None, leader_column: Any = None,
    gap_column: Any = None, time_unit: Any = None, position_unit: Any = None,
    speed_unit: Any = None, ideal_speed: Any = 10.49, speed_margin: Any = 0.3,
    closing_margin: Any = 1.0, standstill_margin: Any = 0.6, risk_weight: Any = 10.0,
    speed_tolerance: Any = 0.7, backward_steepness: Any = 10.0, backward_offset: Any = 0.25,
    rationality: Any = 200.0, **others: Any) -> Calibration:
    """Fit drivers to a recording, and test them on data that the fit did not see."""
from tadaki_abm.studies.paper.report import Reproduction as _Reproduction
class Reproduction(_Reproduction):
    claims: Any; agreeing: Any; out: Any
def reproduce(out: Any, *, full: Any = False, engine: Any = 'compiled', workers: Any = None,
    scheduler: Any = None, progress: Any = None, **others: Any) -> Reproduction:
    """Compute the paper's figures 2 to 9, and check its claims."""
from tadaki_abm.sweep.runner import BatchRunner as BatchRunner
from tadaki_abm.drivers.cacc import CACC as CACC
from tadaki_abm.agents import CAVDriver as CAVDriver
from tadaki_abm.agents import Driver as Driver
from tadaki_abm.support.errors import DriverError as DriverError
from tadaki_abm.scenario.parameters import DriverParams as DriverParams
from tadaki_abm.engine.ensemble import Ensemble as Ensemble
from tadaki_abm.drivers.follower_stopper import FollowerStopper as FollowerStopper
from tadaki_abm.agents import HumanDriver as HumanDriver
from tadaki_abm.drivers.idm import IDM as IDM
from tadaki_abm.support.errors import InputError as InputError
from tadaki_abm.control.signs import IntegralSigns as IntegralSigns
from tadaki_abm.physics.lane_change import LaneView as LaneView
from tadaki_abm.drivers.linear_acc import LinearACC as LinearACC
from tadaki_abm.physics.decision import Neighbour as Neighbour
from tadaki_abm.physics.decision import Observation as Observation
from tadaki_abm.drivers.optimal_velocity import OptimalVelocity as OptimalVelocity
from tadaki_abm.drivers.pi_saturation import PISaturation as PISaturation
from tadaki_abm.drivers.pacer import Pacer as Pacer
from tadaki_abm.control.roadside import Roadside as Roadside
from tadaki_abm.drivers.rule_driver import RuleDriver as RuleDriver
from tadaki_abm.control.signs import SignController as SignController
from tadaki_abm.traffic.measure_functions import TrafficState as TrafficState
from tadaki_abm.drivers.tuned import Tuned as Tuned
from tadaki_abm.engine.adaptive_seek import adaptive_seek as adaptive_seek
from tadaki_abm.physics.lane_change import faster_lane as faster_lane
from tadaki_abm.support.validation import parameter as parameter
from tadaki_abm.trajectories.reading.read import read_trajectories as read_trajectories
__all__ = ['BatchRunner', 'CACC', 'CAVDriver', 'Driver', 'DriverError', 'DriverParams',
    'Ensemble', 'FollowerStopper', 'HumanDriver', 'IDM', 'InputError', 'IntegralSigns',
    'LaneView', 'LinearACC', 'Neighbour', 'Observation', 'OpenRoadModel', 'OpenScenario',
    'OptimalVelocity', 'PISaturation', 'Pacer', 'PlatoonModel', 'PlatoonScenario',
    'RingRoadModel', 'Roadside', 'RuleDriver', 'Scenario', 'SignController', 'TrafficState',
    'Tuned', 'adaptive_seek', 'analyze', 'calibrate', 'compare', 'faster_lane', 'frontier',
    'optimize', 'parameter', 'read_trajectories', 'reproduce', 'run', 'stability', 'tune']
