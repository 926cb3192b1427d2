"""The user's own check, `valid_when`: a channel is good only while another is within limits."""

from tsuibi.integrity.check import Check, Outcome


class Condition(Check):
    def applies(self) -> bool:
        return bool(self.sensor.gates)

    def judge(self) -> Outcome:
        for gate in self.sensor.gates:
            if why := gate.why_closed(self.sensor.arrival):
                return self.fail(f"is not valid, as {why}")
        return Outcome.PASS
