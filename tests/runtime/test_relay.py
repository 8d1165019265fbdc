"""Blocks reach every owner in order, whatever the threads do."""

import random
import time

import pytest

from seisdmo.runtime.relay import blocks_in_hand, relay
from seisdmo.runtime.resources import Resources


@pytest.mark.parametrize(("threads", "owners"), [(1, 3), (2, 1), (2, 5), (7, 4), (3, 0)])
def test_each_owner_takes_every_block_in_order_before_its_array_is_used_again(threads, owners):
    resources, pauses, seen, made = Resources(threads), random.Random(0), [[] for _ in range(owners)], []
    arrays = [[None] for _ in range(blocks_in_hand(resources))]

    def blocks():
        for number in range(40):
            arrays[number % len(arrays)][0] = number
            made.append(number)
            yield arrays[number % len(arrays)]

    def work(block, owner):
        time.sleep(pauses.random() / 1000)
        seen[owner].append(block[0])

    relay(work, blocks(), range(owners), resources)
    assert seen == [made] * owners and len(made) == 40


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failure_on_either_side_stops_the_relay(threads):
    with pytest.raises(ZeroDivisionError):
        relay(lambda block, owner: None, (1 / (5 - n) for n in range(9)), range(4), Resources(threads))
    with pytest.raises(ZeroDivisionError):
        relay(lambda block, owner: 1 / (5 - block), iter(range(10**9)), range(4), Resources(threads))
