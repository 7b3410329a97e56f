import shutil

import numpy as np
import pandas as pd
import pytest

from subequiv import InputError
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.scenario import scenario_of
from subequiv.study.stores import cache as cache_module
from subequiv.study.stores.batches import Chunk, in_batches
from subequiv.study.stores.cache import Cache

SCENARIO = scenario_of(Design(patients=30), 1)
KEY = SCENARIO.key


def filled(folder, *stretches):
    cache = Cache(folder)
    for start, stop in stretches:
        cache.write(SCENARIO, SCENARIO.simulate(start, stop))
    return cache


def test_overlapping_pieces_give_each_replicate_once_in_even_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_module, "BLOCK", 25)
    blocks = list(filled(tmp_path, (0, 10), (0, 5), (7, 70), (20, 30), (70, 200)).blocks(KEY, 110))
    assert [len(block["se"]) for block in blocks] == [25, 25, 25, 25, 10]
    for name, values in simulate(SCENARIO.design, 1, 0, 110).items():
        np.testing.assert_array_equal(np.concatenate([block[name] for block in blocks]), values)


def test_only_the_gaps_are_missing(tmp_path):
    cache = filled(tmp_path, (5, 10), (20, 30), (50, 60))
    assert cache.survey(KEY, 40) == ([(0, 5), (10, 20), (30, 40)], [])
    assert cache.survey(KEY, 15) == ([(0, 5), (10, 15)], [])


def test_a_piece_is_plain_parquet(tmp_path):
    frame = pd.read_parquet(filled(tmp_path, (5, 10)).pieces(KEY)[0].path)
    assert frame["replicate"].tolist() == [5, 6, 7, 8, 9]


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:200] + b"\xff" * 8 + b[208:]])
def test_damage_is_never_read(tmp_path, damage):
    cache = filled(tmp_path, (0, 10), (10, 20))
    path = cache.pieces(KEY)[1].path
    path.write_bytes(damage(path.read_bytes()))
    assert cache.survey(KEY, 20) == ([(10, 20)], [path])
    with pytest.raises(InputError, match="Run the same command again"):
        list(cache.blocks(KEY, 20))


def test_another_scenarios_file_is_not_taken(tmp_path):
    cache = filled(tmp_path, (0, 10))
    folder = cache.pieces(KEY)[0].path.parent
    shutil.copytree(folder, folder.with_name("other"))
    assert cache.survey("other", 10)[0] == [(0, 10)]


@pytest.mark.parametrize(("workers", "cluster", "most"), [(2, False, 64), (20, True, 10), (3, True, 3)])
def test_the_papers_study_is_a_few_even_jobs(workers, cluster, most):
    seconds = [scenario_of(Design(patients=patients), 1).seconds_each for patients in (200, 800, 5000)]
    chunks = [Chunk("s", index, str(index), 0, 5000, seconds[index // 72], 1) for index in range(216)]
    batches = in_batches(chunks, workers, cluster)
    lengths = [sum(chunk.seconds for chunk in batch) for batch in batches]
    assert [chunk for batch in batches for chunk in batch] == chunks
    assert 1 < len(batches) <= most
    assert max(lengths) - min(lengths) <= 2 * chunks[-1].seconds
