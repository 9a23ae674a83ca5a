"""In the hand: a firm grip makes the features of two nodes equal."""

from withme_node.relations.window import MISSING, MOVING, Window


class Relation:
    """Adds up the evidence that a tag swings as hard as the wrist."""

    def __init__(self, settings: object) -> None:
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self.tune(90, 10)

    def tune(self, held_score: int, released_score: int) -> None:
        self._held_score = held_score
        self._released_score = released_score

    def judge(self, wearer: Window, tag: Window) -> None:
        if wearer.state != MOVING or tag.state == MISSING:
            return
        alike = tag.state == MOVING and abs(wearer.swing - tag.swing) + abs(wearer.change - tag.change) < 16
        self.score = max(0, min(100, self.score + (15 if alike else -25)))
        self.on = self.score > self._released_score if self.on else self.score >= self._held_score
