"""A card's frames become sightings, and a sighting's frames become one edge."""

from dataclasses import replace

import numpy as np
import pytest

from db import queries
from db.journal_writer import undo
from imaging.curves import distances_to, smooth
from imaging.matching.descriptors import Description, describe
from imaging.matching.frame_fusion import fuse_sighting, select_frames
from tests.support import (
    ME,
    blurred,
    bring_files,
    decide,
    empty_sea,
    exact_trace,
    fin_of,
    jpeg,
    photo,
    smooth_burst,
    suggested,
)
from workflows import finish, recording, reviewing
from workflows.importing import join_bursts


def at(second):
    return f"2008-10-25 {10 + second // 3600}:{second // 60 % 60:02}:{second % 60:02}"


def numbered(*frames, start=0):
    return {f"{number}.jpg": frame for number, frame in enumerate(frames, start)}


def sightings_of(catalog, count):
    """For each frame, the first frame of its sighting."""
    found = [photo(catalog, f"{number}.jpg").sighting_id for number in range(count)]
    return [found.index(key) for key in found]


def test_a_burst_is_one_sighting_but_another_fin_or_a_later_hour_is_not(catalog):
    shots = [(0, 0, 0), (1, 0, 2), (0, 1, 4), (0, 2, 10800)]
    bring_files(catalog, numbered(*(jpeg(shark, view, at(s)) for shark, view, s in shots)))
    assert sightings_of(catalog, 4) == [0, 1, 0, 3]


def test_blurred_and_empty_frames_do_not_break_a_burst(catalog):
    report = bring_files(
        catalog,
        numbered(
            blurred(0, 0, at(0)),
            jpeg(0, 0, at(0)),
            empty_sea(at(1)),
            blurred(0, 2, at(2)),
            empty_sea(at(2), seed=1),
            jpeg(0, 2, at(3)),
            empty_sea(at(25), seed=2),
        ),
    )
    assert sightings_of(catalog, 7) == [0, 0, 0, 0, 0, 0, 6]
    assert (report.to_review, report.finless) == (1, 1)


@pytest.mark.parametrize("gap", [1, 3])
def test_a_blurred_frame_does_not_bridge_two_sharks(catalog, gap):
    first = [jpeg(0, 0, at(0)), jpeg(0, 1, at(0)), blurred(0, 1, at(1))]
    second = [blurred(1, 0, at(1 + gap)), jpeg(1, 0, at(2 + gap)), jpeg(1, 1, at(2 + gap))]
    bring_files(catalog, numbered(*first, *second))
    assert sightings_of(catalog, 6) == [0, 0, 0, 3, 3, 3]


def test_time_alone_does_not_join_a_poor_frame(catalog):
    frames = [jpeg(0, 0, at(0)), jpeg(0, 1, at(0)), blurred(1, 0, at(0)), jpeg(0, 2, at(1))]
    bring_files(catalog, numbered(*frames))
    assert sightings_of(catalog, 4) == [0, 0, 2, 0]


def test_an_empty_frame_between_two_sharks_goes_to_neither(catalog):
    bring_files(catalog, numbered(jpeg(0, 0, at(0)), empty_sea(at(1)), jpeg(1, 0, at(2))))
    assert sightings_of(catalog, 3) == [0, 1, 2]


@pytest.mark.parametrize("imports", [1, 2])
def test_smooth_neighbours_under_one_light_stay_apart(catalog, imports):
    frames = numbered(*(each for n in range(3) for each in smooth_burst(n, at(n))))
    for start in range(imports):
        bring_files(catalog, dict(list(frames.items())[start::imports]))
    assert sightings_of(catalog, 6) == [0, 0, 2, 2, 4, 4]


def test_joining_split_bursts_keeps_smooth_neighbours_apart(catalog):
    frames = numbered(*(each for n in range(3) for each in smooth_burst(n, at(n))))
    bring_files(catalog, frames, group_bursts=False)
    finish(join_bursts(catalog, **ME))
    assert sightings_of(catalog, 6) == [0, 0, 2, 2, 4, 4]


def test_a_burst_that_comes_in_two_imports_is_one_sighting(catalog):
    bring_files(catalog, numbered(jpeg(0, 0, at(0)), jpeg(1, 0, at(40))))
    bring_files(catalog, numbered(blurred(0, 0, at(1)), jpeg(0, 2, at(2)), start=2))
    assert sightings_of(catalog, 4) == [0, 1, 0, 0]


def test_a_new_frame_never_joins_a_sighting_that_a_person_has_decided(catalog):
    bring_files(catalog, numbered(jpeg(0, 0, at(0))))
    decide(catalog, "0.jpg", "new")
    bring_files(catalog, numbered(jpeg(0, 1, at(1)), start=1))
    assert reviewing.review_queue(catalog, **ME) == [photo(catalog, "1.jpg").sighting_id]


@pytest.mark.slow
def test_poor_frames_change_nothing_in_a_ranking(study):
    bring_files(study, numbered(jpeg(5, 0, at(0))))
    before = suggested(study, "0.jpg")
    bring_files(study, numbered(blurred(5, 0, at(1)), start=1))
    after = suggested(study, "0.jpg")
    assert len(queries.appearances_of_sighting(study, photo(study, "0.jpg").sighting_id)) == 2
    assert [c.probability for c in after.candidates] == [c.probability for c in before.candidates]


def test_a_stretch_that_one_frame_hides_is_taken_from_another():
    def splashed(trace, stretch):
        points, reliability = trace.trailing_edge.copy(), trace.reliability.copy()
        points[stretch], reliability[stretch] = smooth(points, 14)[stretch], 0.3
        return replace(trace, trailing_edge=points, reliability=reliability)

    clean = [exact_trace(fin_of(2)), exact_trace(fin_of(2), yaw=15, roll=5)]
    frames = [splashed(clean[0], slice(120, 200)), splashed(clean[1], slice(330, 410))]
    best, fused = fuse_sighting(frames)
    before, after = (
        distances_to(clean[best].trailing_edge, trace.trailing_edge).mean()
        for trace in (frames[best], fused)
    )
    assert after < 0.7 * before
    assert np.mean(fused.reliability < 0.5) < 0.03


def test_the_whole_fin_stands_for_a_sighting_and_not_its_clearer_top():
    fin = describe(exact_trace(fin_of(2)))
    frames = [
        replace(fin, clarity=0.7, visible_share=0.5),
        replace(fin, clarity=0.6, visible_share=1),
    ]
    assert select_frames(frames, [False, False]) == [1, 0]
    assert select_frames(frames, [True, False]) == [0]
    assert Description.from_bytes(frames[0].to_bytes()).visible_share == 0.5


def test_another_sharks_frame_is_never_fused_in():
    ours = exact_trace(fin_of(2))
    ours = replace(ours, reliability=np.where(np.arange(512) // 80 == 2, 0.3, 1))
    frames = [ours, replace(exact_trace(fin_of(3)), reliability=ours.reliability[::-1])]
    best, fused = fuse_sighting(frames)
    assert fused is frames[best]


def test_bursts_that_were_filed_apart_can_be_joined_but_not_what_a_person_separated(catalog):
    frames = [jpeg(0, 0, at(0)), empty_sea(at(1)), jpeg(0, 1, at(1)), jpeg(1, 0, at(5))]
    frames += [jpeg(2, 0, at(600)), jpeg(2, 1, at(600))]
    bring_files(catalog, numbered(*frames), group_bursts=False)
    apart = [photo(catalog, name) for name in ("4.jpg", "5.jpg")]
    recording.join_sightings(catalog, [each.sighting_id for each in apart], **ME)
    recording.separate_photos(catalog, [apart[1].id], **ME)
    made = finish(join_bursts(catalog, **ME))
    assert sightings_of(catalog, 6) == [0, 0, 0, 3, 4, 5]
    undo(catalog, made.id, ME["reviewer"])
    assert sightings_of(catalog, 6) == list(range(6))
