import numpy as np

from alpa_cli.epochs.gaps import cycles_in_gaps

SINE = np.sin(2 * np.pi * np.arange(2000) / 40.3)
CLOSURES = 40.3 * np.delete(np.arange(1, 45), [10, 25, 26, 27])


def test_gaps_in_a_tone_hold_their_cycles():
    cycles = cycles_in_gaps(SINE, CLOSURES)
    assert {gap: n for gap, n in enumerate(cycles) if n > 1} == {9: 2, 23: 4}


def test_a_pause_or_a_long_cycle_of_creak_is_left_alone():
    creak = np.zeros(2000)
    creak[CLOSURES.astype(int)] = 1
    creak = np.convolve(creak, 0.9 ** np.arange(80) * np.cos(0.4 * np.arange(80)))
    assert np.all(cycles_in_gaps(creak, CLOSURES) == 1)
