"""Drivers connected to a simulated rig."""

from contextlib import contextmanager

from bams_drivers import Bench, LockIn, Magnet, Source, Switch, Thermostat, Voltmeter, find_model
from bams_drivers.models import model_names
from bams_simulators import SimulatedRig, SteppedClock

PASSING_FAULTS = ("timeout", "late_reply", "garbled_reply", "dropped_link", "lost_command")
# A fault costs a real timeout. A busy computer causes more of them, hence the many attempts.
IMPATIENT = {"timeout": 0.06, "attempts": 60}
_ROLES = {"magnet": Magnet, "source": Source, "thermostat": Thermostat, "switch": Switch}


class Wired(SimulatedRig):
    bench: Bench

    def connect(self, place, **options):
        endpoint = self.endpoints[place]
        meter = LockIn if endpoint.model in model_names(LockIn) else Voltmeter
        model = find_model(_ROLES.get(place, meter), endpoint.model)
        if endpoint.model == "ppms" and "timeout" in options:
            options["timeout"] *= 3  # its first answer includes a handshake in a new process
        options = {"visa_library": "@py", "timeout": 20} | endpoint.options | options
        return self.bench.connect(model, endpoint.address, **options)


@contextmanager
def wired(sample=None, **choices):
    with Wired(sample, **{"clock": SteppedClock()} | choices) as rig, Bench() as rig.bench:
        yield rig


def answering(model, identity, replies, **options):
    """A driver on a stand-in that gives fixed replies, for states that no simulator reaches."""

    class Script:
        def __init__(self):
            self.waiting = []

        def write(self, line):
            reply = identity if line == model.wire.identify else replies.get(line)
            self.waiting += [] if reply is None else [reply]

        def read(self):
            if not self.waiting:
                raise TimeoutError
            return self.waiting.pop(0)

        def close(self):
            pass

    scripted = type(model.__name__, (model,), {"open_transport": lambda *_: Script()})
    return Bench().connect(scripted, "nowhere", attempts=2, **options)
