"""The imaginary printer behind the stand-in for Klipper. It prints any file in ten minutes."""

import math
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOM = 21.0
PRINT_SECONDS = 600
FILAMENT_PER_SECOND = 2.0
MACROS = ("PAUSE", "RESUME", "CANCEL_PRINT")
# Web interfaces send these. They are accepted, and change nothing.
IGNORED = (
    "G0",
    "G1",
    "G90",
    "G91",
    "M83",
    "M220",
    "M221",
    "SAVE_GCODE_STATE",
    "RESTORE_GCODE_STATE",
)

Status = dict[str, dict[str, Any]]
Arguments = dict[str, str]


class Refused(Exception):
    """A command that cannot be obeyed."""


class Restart(Exception):
    """Klipper drops its connections and starts again."""


@dataclass
class Heater:
    temperature: float = ROOM
    target: float = 0.0

    def advance(self, seconds: float) -> None:
        self.temperature += (max(self.target, ROOM) - self.temperature) * seconds / 8

    def status(self) -> dict[str, float]:
        power = min(1.0, max(0.0, 0.3 + (self.target - self.temperature) / 20))
        return {
            "temperature": round(self.temperature, 2),
            "target": self.target,
            "power": round(power, 2) if self.target else 0.0,
        }


@dataclass
class Job:
    name: str = ""
    size: int = 0
    state: str = "standby"
    total_seconds: float = 0.0
    printed_seconds: float = 0.0

    @property
    def is_under_way(self) -> bool:
        return self.state in ("printing", "paused")


class Printer:
    def __init__(self, data: Path) -> None:
        self.data = data
        self.heaters = {"extruder": Heater(), "heater_bed": Heater()}
        self.job = Job()
        self.is_shut_down = False
        self.homed_axes = ""
        self.fan = 0.0
        self.output: list[str] = []
        self.commands: dict[str, Callable[[Arguments], None]] = {
            **dict.fromkeys(IGNORED, lambda _: None),
            **dict.fromkeys(("RESTART", "FIRMWARE_RESTART", "SAVE_CONFIG"), self.restart),
            "SDCARD_PRINT_FILE": self.start,
            "SDCARD_RESET_FILE": lambda _: setattr(self, "job", Job()),
            "PAUSE": lambda _: self.change_job("paused"),
            "RESUME": lambda _: self.change_job("printing"),
            "CANCEL_PRINT": lambda _: self.change_job("cancelled"),
            "SET_HEATER_TEMPERATURE": lambda given: self.heat(given["HEATER"], given["TARGET"]),
            "TURN_OFF_HEATERS": lambda _: self.cool(),
            "G28": lambda _: setattr(self, "homed_axes", "xyz"),
            "M84": lambda _: setattr(self, "homed_axes", ""),
            "M104": lambda given: self.heat("extruder", given["S"]),
            "M140": lambda given: self.heat("heater_bed", given["S"]),
            "M106": lambda given: setattr(self, "fan", float(given.get("S", 255)) / 255),
            "M107": lambda _: setattr(self, "fan", 0.0),
            "M112": self.shut_down,
        }

    def run(self, script: str) -> None:
        for line in script.splitlines():
            if not (words := shlex.split(line.partition(";")[0])):
                continue
            command = self.commands.get(words[0].upper())
            if command is None:
                self.output.append(f'// Unknown command:"{words[0].upper()}"')
            elif self.is_shut_down and command != self.restart:
                raise Refused("Printer is shutdown")
            else:
                pairs = (w.split("=", 1) if "=" in w else (w[:1], w[1:]) for w in words[1:])
                command({name.upper(): value for name, value in pairs})

    def start(self, given: Arguments) -> None:
        file = self.data / "gcodes" / given["FILENAME"]
        if self.job.is_under_way:
            raise Refused("SD busy")
        if not file.is_file():
            raise Refused("Unable to open file")
        self.job = Job(given["FILENAME"], file.stat().st_size, "printing")
        self.output.append(f"File opened:{self.job.name} Size:{self.job.size}")
        self.run("G28\nM104 S210\nM140 S60\nM106")

    def change_job(self, state: str) -> None:
        if self.job.is_under_way:
            self.job.state = state
            if not self.job.is_under_way:
                self.cool()

    def heat(self, heater: str, target: str) -> None:
        if not 0 <= float(target) <= self.settings()[heater]["max_temp"]:
            raise Refused(f"Requested temperature ({target}) out of range")
        self.heaters[heater].target = float(target)

    def cool(self) -> None:
        self.fan = 0.0
        for heater in self.heaters.values():
            heater.target = 0.0

    def shut_down(self, _: Arguments) -> None:
        self.change_job("error")
        self.cool()
        self.is_shut_down = True

    def restart(self, _: Arguments) -> None:
        raise Restart

    def advance(self, seconds: float) -> None:
        for heater in self.heaters.values():
            heater.advance(seconds)
        if self.job.is_under_way:
            self.job.total_seconds += seconds
        if self.job.state == "printing":
            self.job.printed_seconds += seconds
            if self.job.printed_seconds >= PRINT_SECONDS:
                self.change_job("complete")

    def settings(self) -> Status:
        heater = {"sensor_type": "Generic 3950", "control": "pid", "min_temp": 0, "max_power": 1}
        axis = {"position_min": 0, "position_max": 220, "endstop_pin": "PA1"}
        return {
            "printer": {
                "kinematics": "cartesian",
                "max_velocity": 300,
                "max_accel": 3000,
                "minimum_cruise_ratio": 0.5,
                "square_corner_velocity": 5,
            },
            **{f"stepper_{name}": axis for name in "xyz"},
            "extruder": {
                **heater,
                "max_temp": 260,
                "min_extrude_temp": 170,
                "nozzle_diameter": 0.4,
                "filament_diameter": 1.75,
                "max_extrude_only_distance": 100,
                "max_extrude_only_velocity": 50,
            },
            "heater_bed": {**heater, "max_temp": 110},
            "fan": {"max_power": 1, "off_below": 0},
            "virtual_sdcard": {"path": str(self.data / "gcodes")},
            "display_status": {},
            "pause_resume": {},
            **{
                f"gcode_macro {name}": {"rename_existing": f"BASE_{name}", "gcode": f"BASE_{name}"}
                for name in MACROS
            },
        }

    def configuration_file(self) -> str:
        return "\n".join(
            f"[{section}]\n" + "".join(f"{name}: {value}\n" for name, value in options.items())
            for section, options in self.settings().items()
        )

    def status(self) -> Status:
        job, settings = self.job, self.settings()
        progress = job.printed_seconds / PRINT_SECONDS
        filament = job.printed_seconds * FILAMENT_PER_SECOND
        x, y = (110 + 30 * turn(job.printed_seconds) for turn in (math.cos, math.sin))
        position = [round(x, 2), round(y, 2), round(progress * 20, 1), filament]
        state = "shutdown" if self.is_shut_down else "ready"
        return {
            "webhooks": {"state": state, "state_message": f"Printer is {state}"},
            "configfile": {
                "config": {
                    section: {name: str(value) for name, value in options.items()}
                    for section, options in settings.items()
                },
                "settings": {section.lower(): options for section, options in settings.items()},
                "warnings": [],
                "save_config_pending": False,
                "save_config_pending_items": {},
            },
            "gcode": {"commands": {name: {} for name in self.commands}},
            **{f"gcode_macro {name}": {} for name in MACROS},
            "heaters": {
                "available_heaters": list(self.heaters),
                "available_sensors": list(self.heaters),
                "available_monitors": [],
            },
            "extruder": {
                **self.heaters["extruder"].status(),
                "can_extrude": self.heaters["extruder"].temperature > 170,
                "pressure_advance": 0.04,
                "smooth_time": 0.04,
            },
            "heater_bed": self.heaters["heater_bed"].status(),
            "fan": {"speed": self.fan, "rpm": None},
            "toolhead": {
                **settings["printer"],
                "homed_axes": self.homed_axes,
                "extruder": "extruder",
                "position": position,
                "axis_minimum": [0, 0, 0, 0],
                "axis_maximum": [220, 220, 220, 0],
            },
            "gcode_move": {
                "speed": 6000,
                "speed_factor": 1,
                "extrude_factor": 1,
                "absolute_coordinates": True,
                "absolute_extrude": True,
                "homing_origin": [0, 0, 0, 0],
                "position": position,
                "gcode_position": position,
            },
            "motion_report": {
                "live_position": position,
                "live_velocity": 30 if job.state == "printing" else 0,
                "live_extruder_velocity": FILAMENT_PER_SECOND if job.state == "printing" else 0,
            },
            "print_stats": {
                "filename": job.name,
                "state": job.state,
                "message": "",
                "total_duration": job.total_seconds,
                "print_duration": job.printed_seconds,
                "filament_used": filament,
                "info": {"total_layer": None, "current_layer": None},
            },
            "virtual_sdcard": {
                "file_path": str(self.data / "gcodes" / job.name) if job.is_under_way else None,
                "is_active": job.state == "printing",
                "progress": progress,
                "file_position": int(job.size * progress),
                "file_size": job.size,
            },
            "display_status": {"progress": progress, "message": None},
            "pause_resume": {"is_paused": job.state == "paused"},
            "idle_timeout": {"state": "Printing" if job.state == "printing" else "Ready"},
        }
