"""Score samples of α in blocks: each sample gives the one candidate Q(αh).

A block is scored in single precision, which only bounds each sample's noise. The few samples that
may be the best then wait on a shortlist. They are scored in full when the search ends, or when the
break condition needs the least noise. By then, most of them have been ruled out by a later sample.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import nearest_coords
from cnfgeom.runtime._intrinsics import largest, multiply_add, stop_requested, unsigned, variable
from cnfgeom.runtime._jit import inline, inner_kernel, kernel
from cnfgeom.runtime._lane_arrays import aligned_zeros
from cnfgeom.runtime._lanes import short_loops
from cnfgeom.search.kernels._block import (
    BLOCK_LENGTH,
    SPARE,
    Block,
    add_residuals,
    begin_sums,
    block_fields,
    lanes_of,
    round_quickly,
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
    scaled,
)
from cnfgeom.search.kernels._scoring import TIE, element, nearest, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops

_LANES = 2 * SPARE  # singles in the widest vector register
_SHORTLIST = 64
_SINGLE, _DOUBLE = 2.0**-24, 2.0**-53  # the relative error of one rounding
_WIDEST_MARGIN = 2e-3  # with a wider one, some sample of a block is almost sure to be near an edge
_HUGE = np.float32(1e38)  # above every bound; infinity would keep a loop from being vectorised
_BLOCK = np.dtype(
    [
        *block_fields(np.float32),
        ("listed", np.int64, _SHORTLIST),  # the places of the samples on the shortlist
        ("listed_bound", np.float64, _SHORTLIST),
    ]
)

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
    _try_samples(job, samples, starts, ends, sampling, aligned_zeros((1,), _BLOCK), broke_off)
    return broke_off


@kernel
def _try_samples(
    job: Job,
    all_samples: ComplexArray,
    starts: IntArray,
    ends: IntArray,
    sampling: Sampling,
    blocks: NDArray[Any],
    broke_off: NDArray[np.bool_],
) -> None:
    short_loops()
    block = blocks[0]
    for index in range(len(job.h)):
        if starts[index] == ends[index]:
            continue
        channel, samples = channel_of(job, index), all_samples[starts[index] : ends[index]]
        channel.vector[0, 0] = 1 << 62  # no vector is in hand
        # With the shortlist scored, the least noise would lie between these two.
        floor = ceiling = channel.least[0]
        listed = first = end = done = variable(0)  # the block holds samples[first:end]
        slack = lowest = 0.0
        while done < len(samples):
            if done == end:
                if stop_requested(job.stop):
                    return
                first, end = done, _block_end(channel, samples, done, ceiling, sampling)
                slack = _score_block(channel, block, samples[first:end], sampling.step)
                lowest, positive = _find_bounds(channel, block, end - first, slack, sampling)
                if not _may_break(channel, samples, end - 1, lesser(floor, positive), sampling):
                    ceiling = lesser(ceiling, positive + 2 * slack)

            # Pass on to the next sample that may be the best, or else to the block's last.
            place = done if lowest < ceiling else end - 1
            while place < end - 1 and block.bound[unsigned(place - first)] >= ceiling:
                place += 1
            may_break = _may_break(channel, samples, place, floor, sampling)
            if may_break or listed == _SHORTLIST:
                _score_shortlist(channel, samples, sampling, block, listed, ceiling)
                floor, ceiling, listed = channel.least[0], channel.least[0], variable(0)
            if may_break:
                done = _until_break(channel, samples, done, place + 1, sampling)
                if done <= place:
                    break

            done, point = place + 1, unsigned(place - first)
            bound = np.float64(block.bound[point])
            if bound <= 0 and _is_zero(block, point, slack) and not len(channel.log.beta):
                _count_candidates(channel, variable(-1), sampling)
            elif bound < ceiling:
                block.listed[listed], block.listed_bound[listed] = place, bound
                listed, floor = listed + 1, lesser(floor, bound)
                if bound > 0:  # otherwise its candidate may be 0, which sets no ceiling
                    ceiling = lesser(ceiling, bound + 2 * slack)
        _score_shortlist(channel, samples, sampling, block, listed, ceiling)
        _count(channel, done, len(samples), sampling)
        broke_off[index] = done < len(samples)


@inline
def _block_end(
    channel: Channel, samples: ComplexArray, first: int, ceiling: float, sampling: Sampling
) -> int:
    """Where the next block ends. Samples that come after the break need no score."""
    end = min(first + BLOCK_LENGTH, len(samples))
    while end - first > _LANES and _may_break(channel, samples, end - _LANES, ceiling, sampling):
        end -= _LANES
    return end


@inline
def _score_block(channel: Channel, block: Block, samples: ComplexArray, step: float) -> float:
    """Find σ²_eff and the slope for each sample's Q(αh).

    The plane is scaled once more, so that shrink = 1 and single precision has range enough.
    Return the most that a noise from these sums can be off, with room for any chain of ties.
    """
    ring, unit, lanes = channel.ring, math.sqrt(channel.shrink), lanes_of(block, len(samples))
    for point in range(lanes - _LANES, lanes):
        block.x[unsigned(point)] = block.y[unsigned(point)] = 0
    for point in range(len(samples)):
        beta = scaled(samples[point], step / unit)
        block.x[point], block.y[point] = beta.real, beta.imag
    weight = channel.shrink / channel.received
    reach = begin_sums(block, lanes, weight)
    error = 10 * _DOUBLE * reach  # a bound on the norm of what rounding does to the residuals
    for user in range(len(channel.gains)):
        gain = scaled(channel.gains[user], unit)
        # Rounding cannot change the lead of one element over another by this much.
        margin = 25 * _SINGLE * ring.theta_y * reach * (abs(gain.real) + abs(gain.imag))
        if margin < _WIDEST_MARGIN and round_quickly(block, lanes, gain, margin, ring):
            error += 0.4 * margin
        else:
            _round_in_full(channel, block, samples, step, channel.gains[user])
        add_residuals(block, lanes, gain)
    # That moves a noise by at most 2·σ_eff·error + error², and each of the sums has L terms.
    most = weight * reach**2 + lesser(len(channel.h) * ring.covering, reach**2)  # of σ²_eff
    return error * (1 + most + error) + 4 * _SINGLE * (len(channel.h) + 16) * most + 1e-30


@inline
def _round_in_full(
    channel: Channel, block: Block, samples: ComplexArray, step: float, gain: complex
) -> None:
    """Find each βg − Q(βg) in double precision, with Q's own rule for ties."""
    ring = channel.ring
    for point in range(len(samples)):
        z = scaled(samples[point], step) * gain
        m, n = _nearest_coords(z.real, z.imag, ring.theta_x, ring.theta_y)
        residual = z - element(m, n, ring)
        block.residual_x[point], block.residual_y[point] = residual.real, residual.imag


@inline
def _find_bounds(
    channel: Channel, block: Block, length: int, slack: float, sampling: Sampling
) -> tuple[float, float]:
    """Bound from below the noise that the method compares.

    A bound of 0 means that the candidate may be 0, or that the sums overflowed. A trace needs every
    sample, so all its bounds are 0. Return the lowest bound, and the lowest that is not 0.
    """
    zero, infinity = np.float32(0), np.float32(math.inf)
    allowance = infinity if len(channel.log.beta) else np.float32(slack)
    for point in range(length, lanes_of(block, length)):
        block.effective_noise[unsigned(point)] = math.inf
    lowest = positive = -infinity  # both with their signs turned
    for point in range(lanes_of(block, length)):
        x, y = block.slope_x[point], block.slope_y[point]
        effective = block.effective_noise[point] - allowance
        noise = effective - multiply_add(x, x, y * y)
        bound = (effective if sampling.as_printed else noise) if noise > zero else zero
        block.bound[point], lowest = bound, largest(lowest, -bound)
        positive = largest(positive, -bound if noise > zero else -_HUGE)
    return -np.float64(lowest), -np.float64(positive)


@inline
def _is_zero(block: Block, point: int, slack: float) -> bool:
    """Whether ‖a‖² = σ²_eff + |β|² − 2·Re(β*·slope) is surely below 1."""
    x, y = np.float64(block.x[point]), np.float64(block.y[point])
    sizes = block.effective_noise[point] + x * x + y * y
    energy = sizes - 2 * (x * block.slope_x[point] + y * block.slope_y[point])
    return energy + 4 * slack + 1e-3 * sizes < 1


@inline
def _may_break(
    channel: Channel, samples: ComplexArray, place: int, least: float, sampling: Sampling
) -> bool:
    """Whether this noise may end the search by the sample at ``place``."""
    size = squared(scaled(samples[unsigned(place)], sampling.step))
    return sampling.breaks and not size < (1 - TIE) * least * channel.received


@inline
def _until_break(
    channel: Channel, samples: ComplexArray, first: int, end: int, sampling: Sampling
) -> int:
    """The first of these samples at which |α|²/SNR reaches the least noise, or else ``end``."""
    least, received = channel.least[0], channel.received
    for place in range(first, end):
        size = squared(scaled(samples[unsigned(place)], sampling.step))
        if not (size / received < least if sampling.as_printed else size < least * received):
            return place
    return end


@inner_kernel
def _score_shortlist(
    channel: Channel,
    samples: ComplexArray,
    sampling: Sampling,
    block: Block,
    listed: int,
    ceiling: float,
) -> None:
    """Build Q(αh) for each listed sample whose bound is under the ceiling, and keep the best."""
    short_loops()
    vector = channel.vector
    for entry in range(listed):
        if block.listed_bound[entry] > ceiling:
            continue
        beta = scaled(samples[block.listed[entry]], sampling.step)
        effective_noise, changes, bits = squared(beta) / channel.received, 0, 0
        for user in range(len(vector)):
            z = beta * channel.gains[user]
            m, n = nearest(z, channel.ring)
            changes |= (vector[user, 0] ^ m) | (vector[user, 1] ^ n)
            vector[user, 0], vector[user, 1], bits = m, n, bits | m | n
            effective_noise += squared(z - element(m, n, channel.ring))
        log_point(channel.log, beta, SAMPLE)
        log_candidate(channel)
        if not bits:
            _count_candidates(channel, variable(-1), sampling)
        elif sampling.as_printed:
            if effective_noise < channel.least[0]:
                channel.least[0] = effective_noise
                copy_vector(channel.best, vector)
        elif changes:  # the best cell holds many samples
            challenge(channel)


@inline
def _count(channel: Channel, tried: int, length: int, sampling: Sampling) -> None:
    user_flops = MULTIPLY + (ADD + SQUARE + 1 if sampling.as_printed else SUM_FLOPS)
    count_flops(channel.tally, tried * len(channel.h) * user_flops)
    count_flops(channel.tally, min(tried + 1, length) * sampling.sample_flops)
    _count_candidates(channel, tried, sampling)


@inline
def _count_candidates(channel: Channel, candidates: int, sampling: Sampling) -> None:
    """Every sample is counted as a candidate, and each that gives a = 0 is taken off again."""
    count_candidates(channel, candidates, 0 if sampling.as_printed else NOISE_FLOPS)
