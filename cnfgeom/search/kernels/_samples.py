"""Score samples of α in blocks: each sample gives the one candidate Q(αh).

A block is rounded and scored in one loop, which the compiler turns into vector instructions. Then
its samples are taken in order, and only one that may be the best is looked at again.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import nearest_coords
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import inline, kernel, unsigned
from cnfgeom.search.kernels._block import (
    BLOCK_LENGTH,
    Block,
    add_residuals,
    begin_sums,
    new_block,
    padded,
    round_quickly,
    set_element,
    trusted_share,
)
from cnfgeom.search.kernels._channel import (
    NOISE_FLOPS,
    SAMPLE,
    SUM_FLOPS,
    Channel,
    Job,
    challenge,
    channel_of,
    copy_vector,
    count_candidates,
    log_candidate,
    log_point,
)
from cnfgeom.search.kernels._scoring import TIE, element, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops

# A search that breaks off wastes the rest of its block, so its first blocks are half as long.
_EARLY_SAMPLES = 512
# One user's coefficient at each sample, as in a block.
_ELEMENTS = np.dtype([("real", np.float64, BLOCK_LENGTH), ("row", np.float64, BLOCK_LENGTH)])

_nearest_coords = inline(nearest_coords)


class Sampling(NamedTuple):
    """How a method treats its samples."""

    step: float = 1.0  # each sample is multiplied by this
    sample_flops: int = 0  # what the method spends to make one sample
    breaks: bool = False  # stop when |α|²/SNR alone is as much as the least noise
    as_printed: bool = False  # compare σ²_eff at the sample, and not the noise at α_MMSE


def try_samples(
    job: Job, samples: ComplexArray, starts: IntArray, ends: IntArray, sampling: Sampling
) -> NDArray[np.bool_]:
    """Try ``samples[starts[k]:ends[k]]`` on channel k, in order. Say which channels broke off."""
    broke_off = np.zeros(len(job.h), bool)
    elements = np.empty(job.h.shape[1], _ELEMENTS)
    _try_samples(job, samples, starts, ends, sampling, new_block(), elements, broke_off)
    return broke_off


@kernel
def _try_samples(
    job: Job,
    samples: ComplexArray,
    starts: IntArray,
    ends: IntArray,
    sampling: Sampling,
    blocks: NDArray[Any],
    elements: NDArray[Any],
    broke_off: NDArray[np.bool_],
) -> None:
    block = blocks[0]
    for index in range(len(job.h)):
        if starts[index] == ends[index]:
            continue
        channel = channel_of(job, index)
        channel.vector[0, 0] = 1 << 62  # no vector is in hand
        first = starts[index]
        while first < ends[index] and not broke_off[index]:
            if stop_requested(job.stop):
                return
            is_early = sampling.breaks and first < _EARLY_SAMPLES
            length = min(BLOCK_LENGTH // 2 if is_early else BLOCK_LENGTH, ends[index] - first)
            for point in range(length):
                sample = samples[unsigned(first + point)]
                block.x[point] = sample.real * sampling.step
                block.y[point] = sample.imag * sampling.step
            _score_block(channel, block, elements, length)
            _find_bounds(channel, block, length, sampling)
            # Take the samples in order. Each new best may bring the break nearer.
            point, tried = variable(0), length
            while point < tried:
                tried = _until_break(channel, block, point, tried, sampling)
                point = _next_hope(block, point, tried, channel.least[0])
                if point < tried:
                    is_new = _take_in_hand(channel, block, elements, point, sampling)
                    log_candidate(channel)
                    if is_new and not sampling.as_printed:  # the best cell holds many samples
                        challenge(channel)
                    point += 1
            _count(channel, block, tried, length, sampling)
            first, broke_off[index] = first + length, tried < length


@inline
def _score_block(channel: Channel, block: Block, elements: NDArray[Any], length: int) -> None:
    """Find each Q(αh), with its σ²_eff, slope and size."""
    ring = channel.ring
    begin_sums(block, length, channel)
    for point in range(padded(length)):
        block.size[point] = 0.0
    for user in range(len(channel.h)):
        gain, kept = channel.gains[user], elements[user]
        if not round_quickly(block, length, gain, ring):
            for point in range(padded(length)):
                z = complex(block.x[point], block.y[point]) * gain
                m, n = _nearest_coords(z.real, z.imag, ring.theta_x, ring.theta_y)
                set_element(block, point, z, m, n, ring)
        add_residuals(block, length, gain)
        for point in range(padded(length)):
            real, row = block.real[point], block.row[point]
            kept.real[point], kept.row[point] = real, row
            block.size[point] += abs(real) + abs(row)


@inline
def _find_bounds(channel: Channel, block: Block, length: int, sampling: Sampling) -> None:
    """Bound from below the noise that the method compares. A trace needs every sample."""
    share, shrink = trusted_share(channel), 0.0 if sampling.as_printed else channel.shrink
    for point in range(padded(length)):
        slope = complex(block.slope_x[point], block.slope_y[point])
        bound = share * block.effective_noise[point] - shrink * squared(slope)
        bound = bound if block.size[point] else math.inf
        block.bound[point] = -math.inf if len(channel.log.beta) else bound


@inline
def _next_hope(block: Block, point: int, end: int, least: float) -> int:
    """The first of these samples that may be the best, or else ``end``."""
    while point < end and block.bound[unsigned(point)] > least:
        point += 1
    return point


@inline
def _count(channel: Channel, block: Block, tried: int, length: int, sampling: Sampling) -> None:
    candidates = 0
    for point in range(tried):
        candidates += block.size[point] > 0
    user_flops = MULTIPLY + (ADD + SQUARE + 1 if sampling.as_printed else SUM_FLOPS)
    count_flops(channel.tally, tried * len(channel.h) * user_flops)
    count_flops(channel.tally, min(tried + 1, length) * sampling.sample_flops)
    count_candidates(channel, candidates, 0 if sampling.as_printed else NOISE_FLOPS)


@inline
def _until_break(channel: Channel, block: Block, first: int, end: int, sampling: Sampling) -> int:
    """The first of these samples at which |α|²/SNR reaches the least noise, or else ``end``."""
    limit, last = channel.least[0] * channel.received, end - 1
    # The samples come by rising amplitude, but for rounding.
    if not sampling.breaks or block.x[last] ** 2 + block.y[last] ** 2 < (1 - TIE) * limit:
        return end
    for point in range(first, end):
        size = block.x[point] ** 2 + block.y[point] ** 2
        if not (
            size / channel.received < channel.least[0] if sampling.as_printed else size < limit
        ):
            return point
    return end


@inline
def _take_in_hand(
    channel: Channel, block: Block, elements: NDArray[Any], point: int, sampling: Sampling
) -> bool:
    """Build a sample's Q(αh), and say whether it is another vector than the last.

    As printed, Algorithm 2 keeps it if its σ²_eff is the least so far.
    """
    beta, vector = complex(block.x[point], block.y[point]), channel.vector
    effective_noise, changes = squared(beta) / channel.received, 0
    for user in range(len(vector)):
        real, row = elements[user].real[point], elements[user].row[point]
        m, n = int(real - row * channel.ring.theta_x), int(row)
        changes |= (vector[user, 0] ^ m) | (vector[user, 1] ^ n)
        vector[user, 0], vector[user, 1] = m, n
        effective_noise += squared(beta * channel.gains[user] - element(m, n, channel.ring))
    log_point(channel.log, beta, SAMPLE)
    if sampling.as_printed and block.size[point] and effective_noise < channel.least[0]:
        channel.least[0] = effective_noise
        copy_vector(channel.best, vector)
    return changes != 0
