import pytest

from hub.basics.precedence import Precedence


class Machine:
    """Time passes only when told, with so many requests in each millisecond."""

    def __init__(self):
        self.milliseconds, self.rate = 0, 0
        self.precedence = Precedence(lambda: self.milliseconds / 1000, self.run)

    def run(self, seconds):
        for _ in range(round(1000 * seconds)):
            before, self.milliseconds = self.milliseconds, self.milliseconds + 1
            for _ in range(int(self.milliseconds * self.rate) - int(before * self.rate)):
                self.precedence.note_traffic()

    def pause(self):
        before = self.milliseconds
        self.precedence.give_way()
        return self.milliseconds - before


def test_a_trickle_of_requests_holds_up_nothing():
    machine = Machine()
    machine.rate = 0.2
    assert not any(machine.run(0.005) or machine.pause() for _ in range(400))


def test_long_work_waits_for_a_rush_to_pass():
    machine = Machine()
    machine.rate = 20
    machine.run(0.01)
    machine.rate = 0
    assert 70 <= machine.pause() <= 90
    assert machine.pause() == 0


def test_a_rush_that_never_ends_leaves_it_half_of_its_time():
    machine = Machine()
    machine.rate = 5
    pauses = [machine.run(0.005) or machine.pause() for _ in range(4000)]
    assert max(pauses) <= 520
    assert sum(pauses) / machine.milliseconds == pytest.approx(0.5, abs=0.02)
