import pytest

from tests.procedures.rigs import good


@pytest.mark.parametrize("thermostat", ["lakeshore33x", "itc503"])
def test_a_series_waits_for_each_temperature_and_wastes_no_ramp(set_up, thermostat):
    setup = set_up(points=5, temperatures=[50, 77, 120], thermostat=thermostat)
    run = setup.run()
    assert run.outcome.state == "complete"
    for number, (kelvin, start) in enumerate([(50, -9), (77, 9), (120, -9)], 1):
        points = [point for point in good(run.points) if point.sweep == number]
        assert (points[0].field, points[-1].field) == (start, -start)
        assert all(point.temperature == pytest.approx(kelvin, abs=0.1) for point in points)
        assert max(map(setup.misreading, points)) < 6
    assert sum(abs(stop - start) for start, stop, _ in setup.rig.audit().ramps) == pytest.approx(72)


def test_a_temperature_that_is_not_reached_stops_the_run(set_up):
    setup = set_up(temperatures=[300], tables={"thermostat": {"max_wait": "2 min"}})
    run = setup.run()
    assert "thermostat.max_wait" in run.outcome.message
    assert run.points == []
    assert not setup.rig.audit().moving


def test_without_a_series_the_thermostat_is_only_read(set_up):
    setup = set_up(points=3, thermostat="lakeshore33x", temperature=4.2)
    before = setup.rig.settings()
    run = setup.run()
    assert {point.temperature for point in run.points} == {4.2}
    assert setup.rig.settings()["stage"] == before["stage"]


def test_a_drifting_temperature_is_warned_of(set_up):
    setup = set_up(points=9, temperatures=[77])
    run = setup.run(after=5, then=lambda run: setup.send("thermostat", "SETP 1,80"))
    assert "temperature_drift" in {warning.code for warning in run.state.warnings}


def test_a_broken_sensor_stops_the_run(set_up):
    setup = set_up(temperatures=[77])
    run = setup.run(after=5, then=lambda run: setup.rig.inject("thermostat", "broken_sensor"))
    assert run.outcome.exit_status == 1
    assert "sensor" in run.outcome.message
    assert not setup.rig.audit().moving
