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
    lesser,
    log_candidate,
    log_point,
)
from cnfgeom.search.kernels._scoring import TIE, element, nearest, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops

# A search that breaks off wastes the rest of its block, so its first blocks are half as long.
_EARLY_SAMPLES = 512
_CLEAR_LEAD = 1e-6  # no chain of ties is this long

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
    _try_samples(job, samples, starts, ends, sampling, new_block(), broke_off)
    return broke_off


@kernel
def _try_samples(
    job: Job,
    samples: ComplexArray,
    starts: IntArray,
    ends: IntArray,
    sampling: Sampling,
    blocks: NDArray[Any],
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
            _score_block(channel, block, length)
            ceiling = _find_bounds(channel, block, length, sampling)
            # Take the samples in order. Each new best may bring the break nearer.
            point, tried = variable(0), length
            while point < tried:
                tried = _until_break(channel, block, point, tried, sampling)
                point = _next_hope(block, point, tried, lesser(channel.least[0], ceiling))
                if point < tried:
                    is_new = _take_in_hand(channel, block, point, sampling)
                    log_candidate(channel)
                    if is_new and not sampling.as_printed:  # the best cell holds many samples
                        challenge(channel)
                    point += 1
            _count(channel, block, tried, length, sampling)
            first, broke_off[index] = first + length, tried < length


@inline
def _score_block(channel: Channel, block: Block, length: int) -> None:
    """Find each Q(αh), with its σ²_eff, slope and size."""
    ring = channel.ring
    begin_sums(block, length, channel)
    # Further out than this, the strongest user's coefficient cannot be 0.
    far, near = 2 * ring.covering * len(channel.h) / channel.power, 0
    for point in range(padded(length)):
        is_far = block.x[point] ** 2 + block.y[point] ** 2 > far
        block.size[point], near = is_far, near + (not is_far)
    for gain in channel.gains:
        if not round_quickly(block, length, gain, ring):
            for point in range(padded(length)):
                z = complex(block.x[point], block.y[point]) * gain
                m, n = _nearest_coords(z.real, z.imag, ring.theta_x, ring.theta_y)
                set_element(block, point, z, m, n, ring)
        add_residuals(block, length, gain)
        for point in range(padded(length) if near else 0):
            block.size[point] += abs(block.real[point]) + abs(block.row[point])


@inline
def _find_bounds(channel: Channel, block: Block, length: int, sampling: Sampling) -> float:
    """Bound from below the noise that the method compares. A trace needs every sample.

    Return a noise beyond which a sample is sure to lose to another of the block.
    """
    share, shrink = trusted_share(channel), 0.0 if sampling.as_printed else channel.shrink
    least, hopes = channel.least[0], 0
    for point in range(padded(length)):
        slope = complex(block.slope_x[point], block.slope_y[point])
        bound = share * block.effective_noise[point] - shrink * squared(slope)
        bound = bound if block.size[point] else math.inf
        block.bound[point] = -math.inf if len(channel.log.beta) else bound
        hopes += bound <= least
    best, lowest = 0, math.inf
    for point in range(length if hopes > 1 else 0):
        if block.bound[point] < lowest:
            best, lowest = point, block.bound[point]
    may_break = _may_break(channel, block, length - 1, lesser(least, lowest), sampling)
    if may_break or math.isinf(lowest):
        return math.inf
    return (lowest + 2 * (1 - share) * block.effective_noise[best]) * (1 + _CLEAR_LEAD)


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
def _may_break(channel: Channel, block: Block, last: int, least: float, sampling: Sampling) -> bool:
    """Whether this noise may end the search by the ``last`` sample, which has the largest |α|."""
    size = block.x[last] ** 2 + block.y[last] ** 2
    return sampling.breaks and not size < (1 - TIE) * least * channel.received


@inline
def _until_break(channel: Channel, block: Block, first: int, end: int, sampling: Sampling) -> int:
    """The first of these samples at which |α|²/SNR reaches the least noise, or else ``end``."""
    if not _may_break(channel, block, end - 1, channel.least[0], sampling):
        return end
    limit = channel.least[0] * channel.received
    for point in range(first, end):
        size = block.x[point] ** 2 + block.y[point] ** 2
        if not (
            size / channel.received < channel.least[0] if sampling.as_printed else size < limit
        ):
            return point
    return end


@inline
def _take_in_hand(channel: Channel, block: Block, point: int, sampling: Sampling) -> bool:
    """Build a sample's Q(αh), and say whether it is another vector than the last.

    As printed, Algorithm 2 keeps it if its σ²_eff is the least so far.
    """
    beta, vector = complex(block.x[point], block.y[point]), channel.vector
    effective_noise, changes = squared(beta) / channel.received, 0
    for user in range(len(vector)):
        z = beta * channel.gains[user]
        m, n = nearest(z, channel.ring)
        changes |= (vector[user, 0] ^ m) | (vector[user, 1] ^ n)
        vector[user, 0], vector[user, 1] = m, n
        effective_noise += squared(z - element(m, n, channel.ring))
    log_point(channel.log, beta, SAMPLE)
    if sampling.as_printed and block.size[point] and effective_noise < channel.least[0]:
        channel.least[0] = effective_noise
        copy_vector(channel.best, vector)
    return changes != 0
