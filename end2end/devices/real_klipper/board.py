"""A stand-in for a control board.

The heater on pin Pn warms the thermistor on pin An. Endstops trigger at once, and steps go nowhere.
"""

import json
import math
import time
import zlib
from dataclasses import dataclass, field

from .wire import Wire, take_number

TICKS_A_SECOND = 1_000_000
FIRST_ANALOG_PIN = 32
ADC_MAX = 4095
ROOM = 22.0
# Degrees a second at full power, and the share of its warmth that a heater loses in a second.
HEATING, COOLING = 8, 0.02
SHUTDOWN_BY_COMMAND = 2

COMMANDS = [
    "identify offset=%u count=%c",
    "get_uptime",
    "get_clock",
    "get_config",
    "allocate_oids count=%c",
    "finalize_config crc=%u",
    "emergency_stop",
    "reset",
    "clear_shutdown",
    "debug_nop",
    "debug_read order=%c addr=%u",
    "config_analog_in oid=%c pin=%u",
    (
        "query_analog_in oid=%c clock=%u sample_ticks=%u sample_count=%c rest_ticks=%u"
        " min_value=%hu max_value=%hu range_check_count=%c"
    ),
    "config_digital_out oid=%c pin=%u value=%c default_value=%c max_duration=%u",
    "update_digital_out oid=%c value=%c",
    "set_digital_out_pwm_cycle oid=%c cycle_ticks=%u",
    "queue_digital_out oid=%c clock=%u on_ticks=%u",
    "config_stepper oid=%c step_pin=%c dir_pin=%c invert_step=%c step_pulse_ticks=%u",
    "queue_step oid=%c interval=%u count=%hu add=%hi",
    "set_next_step_dir oid=%c dir=%c",
    "reset_step_clock oid=%c clock=%u",
    "stepper_get_position oid=%c",
    "stepper_stop_on_trigger oid=%c trsync_oid=%c",
    "config_endstop oid=%c pin=%c pull_up=%c",
    "endstop_query_state oid=%c",
    (
        "endstop_home oid=%c clock=%u sample_ticks=%u sample_count=%c rest_ticks=%u"
        " pin_value=%c trsync_oid=%c trigger_reason=%c"
    ),
    "config_trsync oid=%c",
    "trsync_start oid=%c report_clock=%u report_ticks=%u expire_reason=%c",
    "trsync_set_timeout oid=%c clock=%u",
    "trsync_trigger oid=%c reason=%c",
]
RESPONSES = [
    "identify_response offset=%u data=%.*s",
    "uptime high=%u clock=%u",
    "clock clock=%u",
    "starting",
    "config is_config=%c crc=%u is_shutdown=%c move_count=%hu",
    "stats count=%u sum=%u sumsq=%u",
    "shutdown clock=%u static_string_id=%hu",
    "is_shutdown static_string_id=%hu",
    "analog_in_state oid=%c next_clock=%u value=%hu",
    "stepper_position oid=%c pos=%i",
    "endstop_state oid=%c homing=%c next_clock=%u pin_value=%c",
    "trsync_state oid=%c can_trigger=%c trigger_reason=%c clock=%u",
]
# The protocol fixes only the numbers of identify (1) and its response (0).
RESPONSE_IDS = {form: index and len(COMMANDS) + index for index, form in enumerate(RESPONSES)}
RESPONSES_BY_NAME = {form.split()[0]: number for form, number in RESPONSE_IDS.items()}
DICTIONARY = zlib.compress(
    json.dumps(
        {
            "commands": {form: index + 1 for index, form in enumerate(COMMANDS)},
            "responses": RESPONSE_IDS,
            "version": "stand-in",
            "build_versions": "",
            "config": {
                "CLOCK_FREQ": TICKS_A_SECOND,
                "MCU": "stand-in",
                "ADC_MAX": ADC_MAX,
                "STATS_SUMSQ_BASE": 256,
            },
            "enumerations": {
                "pin": {"P0": [0, FIRST_ANALOG_PIN], "A0": [FIRST_ANALOG_PIN, 8]},
                "static_string_id": {"Command request": SHUTDOWN_BY_COMMAND},
            },
        }
    ).encode()
)


@dataclass
class Sensor:
    samples: int
    interval: int
    due: int


@dataclass
class Memory:
    """What a reset clears. The keys are klippy's numbers for its objects, but `power` is by pin."""

    crc: int | None = None
    is_shut_down: bool = False
    pins: dict[int, int] = field(default_factory=dict)
    cycles: dict[int, int] = field(default_factory=dict)
    power: dict[int, float] = field(default_factory=dict)
    sensors: dict[int, Sensor] = field(default_factory=dict)
    triggered_at: dict[int, int] = field(default_factory=dict)
    trigger_reasons: dict[int, int] = field(default_factory=dict)


def thermistor_reading(degrees: float) -> float:
    """Of the 100 kΩ thermistor in printer.cfg, under a pull-up of 4.7 kΩ."""
    ohms = 1e5 * math.exp(3950 * (1 / (degrees + 273.15) - 1 / 298.15))
    return ohms / (ohms + 4700) * ADC_MAX


class Board:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.began = time.monotonic()
        self.memory = Memory()
        self.temperatures: dict[int, float] = {}

    def run(self) -> None:
        while True:
            for payload in self.wire.receive(0.05):
                while payload:
                    name, *fields = COMMANDS[take_number(payload) - 1].split()
                    self.obey(name, {each.split("=")[0]: take_number(payload) for each in fields})
            self.report_temperatures()

    def now(self) -> int:
        return int((time.monotonic() - self.began) * TICKS_A_SECOND)

    def send(self, name: str, *values: int | bytes) -> None:
        self.wire.send(RESPONSES_BY_NAME[name], *values)

    def obey(self, name: str, given: dict[str, int]) -> None:
        memory, now, oid = self.memory, self.now(), given.get("oid", 0)
        match name:
            case "identify":
                piece = DICTIONARY[given["offset"] :][: given["count"]]
                self.send("identify_response", given["offset"], piece)
            case "get_uptime":
                self.send("uptime", now >> 32, now)
            case "get_clock":
                self.send("clock", now)
            case "get_config":
                is_configured = memory.crc is not None
                self.send("config", is_configured, memory.crc or 0, memory.is_shut_down, 1024)
            case "finalize_config":
                memory.crc = given["crc"]
            case "emergency_stop":
                memory.is_shut_down, memory.power = True, {}
                self.send("shutdown", now, SHUTDOWN_BY_COMMAND)
            case "reset":
                self.memory = Memory()
            case "config_analog_in" | "config_digital_out":
                memory.pins[oid] = given["pin"]
            case "set_digital_out_pwm_cycle":
                memory.cycles[oid] = given["cycle_ticks"]
            case "queue_digital_out" if oid in memory.cycles:
                memory.power[memory.pins[oid]] = given["on_ticks"] / memory.cycles[oid]
            case "query_analog_in":
                memory.sensors[oid] = Sensor(given["sample_count"], given["rest_ticks"], now)
            case "stepper_get_position":
                self.send("stepper_position", oid, 0)
            case "endstop_query_state":
                self.send("endstop_state", oid, 0, memory.triggered_at.get(oid, 0), 0)
            case "endstop_home" if given["sample_count"]:
                memory.triggered_at[oid] = given["clock"] + given["rest_ticks"] + 1000
                memory.trigger_reasons[given["trsync_oid"]] = given["trigger_reason"]
                self.send("trsync_state", given["trsync_oid"], 0, given["trigger_reason"], now)
            case "trsync_start":
                memory.trigger_reasons.pop(oid, None)
            case "trsync_trigger":
                reason = memory.trigger_reasons.get(oid, given["reason"])
                self.send("trsync_state", oid, 0, reason, 0)

    def report_temperatures(self) -> None:
        for oid, sensor in self.memory.sensors.items():
            if self.now() < sensor.due:
                continue
            sensor.due = self.now() + sensor.interval
            heater = self.memory.pins[oid] - FIRST_ANALOG_PIN
            degrees = self.temperatures.get(heater, ROOM)
            rise = HEATING * self.memory.power.get(heater, 0) - COOLING * (degrees - ROOM)
            degrees += rise * sensor.interval / TICKS_A_SECOND
            self.temperatures[heater] = degrees
            reading = int(thermistor_reading(degrees) * sensor.samples)
            self.send("analog_in_state", oid, sensor.due, reading)
