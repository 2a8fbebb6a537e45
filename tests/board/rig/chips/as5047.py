"""An ams AS5047D or AS5047P."""

from .chip import Misuse, Rotary, bits_of, value_of

NOP, ERRFL, DIAAGC, ANGLEUNC, ANGLECOM = 0x0000, 0x0001, 0x3FFC, 0x3FFE, 0x3FFF
FRERR, INVCOMM, PARERR = 0b001, 0b010, 0b100


class As5047(Rotary):
    """Carries out a command when the chip select rises, and answers during the next frame."""

    MODE = 1
    MAX_CLOCK_HZ = 10_000_000

    def __init__(self, position: int = 0) -> None:
        super().__init__(14, position)
        self.field_too_weak = False
        self.field_too_strong = False
        self.cordic_overflow = False
        self.offset_loops_finished = True
        # This many of the next commands arrive with a flipped bit, which sets the error flag.
        self.bad_commands: float = 0
        self._errors = 0
        self._received: list[int] = []
        self._answer = [0] * 16

    def reset(self) -> None:
        """A power cycle. The chip stays in its start-up until `offset_loops_finished` is set again."""
        with self._lock:
            self.offset_loops_finished = False
            self._errors = 0
            self._answer = [0] * 16

    def select(self) -> None:
        self._received = []

    def rising(self, mosi: int) -> None:
        self.miso = self._answer.pop(0) if self._answer else 0

    def falling(self, mosi: int) -> None:
        self._received.append(mosi)

    def deselect(self) -> None:
        command = self._received
        if len(command) != 16 or sum(command) % 2:
            self._errors |= PARERR if len(command) == 16 else FRERR
            raise Misuse(f"a command of {len(command)} bits, {sum(command)} of them set")
        reads, address = command[1], value_of(command[2:])
        if not reads and address != NOP:
            raise Misuse(f"a write to {address:#06x}, which could program the chip for good")

        data, damaged = 0, False
        if self.bad_commands > 0:
            self.bad_commands -= 1
            self._errors |= PARERR
        elif address in (ANGLEUNC, ANGLECOM):
            data, damaged = self._measure(), self._count_reading()
        elif address == DIAAGC:
            data = self._diagnostics()
        elif address == ERRFL:
            data, self._errors = self._errors, 0
        elif address != NOP:
            self._errors |= INVCOMM

        frame = [int(self._errors != 0), *bits_of(data, 14)]
        self._answer = [sum(frame) % 2, *frame]
        self._answer[2] ^= damaged

    def _diagnostics(self) -> int:
        gain = 0xFF if self.field_too_weak else 0x00 if self.field_too_strong else 0x80
        flags = [self.field_too_weak, self.field_too_strong, self.cordic_overflow, self.offset_loops_finished]
        return value_of([*map(int, flags), *bits_of(gain, 8)])
