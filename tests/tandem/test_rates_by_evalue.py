"""Where E-values accept, the q-values and posterior errors come from them."""

import numpy as np
import pytest
from fragments import tryptic
from made_up_runs import PROTEINS, Method, peptides, proteome, run_of

from massindex import build_index, search_tandem
from massindex.tandem.inference.acceptance import SIGNIFICANT, rates_by_evalue
from massindex.tandem.results import LEVELS


def stepped_down(evalues, tests, rate):
    """Those that the published rule accepts, one after another."""
    accepted = []
    for i, evalue in enumerate(sorted(evalues), 1):
        if evalue > min(i * rate / (tests + 1 - i * (1 - rate)), SIGNIFICANT):
            break
        accepted.append(evalue)
    return accepted


def of_targets(evalues, tests, pooled=1):
    return rates_by_evalue(np.array(evalues), np.zeros(len(evalues), bool), tests, pooled)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("rate", [0.001, 0.01, 0.2])
def test_a_qvalue_is_the_least_rate_at_which_the_rule_accepts(seed, rate):
    random = np.random.default_rng(seed)
    evalues = 10 ** random.uniform(-7, 1, 30).round(1)  # with ties
    tests = int(random.choice([30, 100, 5000]))
    qvalues, errors = of_targets(evalues, tests)
    accepted = qvalues <= rate
    assert sorted(evalues[accepted]) == stepped_down(evalues, tests, rate)
    assert errors[accepted].sum() <= rate * accepted.sum()
    assert (np.diff(errors[np.argsort(evalues)]) >= 0).all()


def test_values_worked_by_hand():
    qvalues, errors = of_targets([0.02, 0.001, 3.0], tests=3)
    first, second = 0.001 * 3 / 0.999, 0.02 * 2 / (2 * 0.98)
    assert qvalues == pytest.approx([second, first, 1])
    assert errors == pytest.approx([2 * second - first, first, 1])


def test_a_protein_s_evalue_already_counts_the_whole_database():
    qvalues, _ = of_targets([0.004, 0.03], tests=20_000, pooled=20_000)
    assert qvalues == pytest.approx([0.004, 0.015], rel=1e-3)


def test_a_decoy_takes_the_rate_of_the_next_target():
    evalues = np.array([1e-9, 1e-6, 1e-4, 1e-3])
    qvalues, _ = rates_by_evalue(evalues, np.array([False, True, False, True]), tests=4)
    assert qvalues[1] == qvalues[2]
    assert qvalues[3] == 1


@pytest.mark.parametrize("rate", [1e-6, 0.01, 0.05])
@pytest.mark.parametrize("count", [5, 60, 200])
def test_the_accepted_are_those_within_the_rate_at_every_level(made_up_index, count, rate):
    known = run_of(peptides(count), Method(seen=0.6))
    foreign = run_of(peptides(count // 2, proteome(seed=1)), first=count)
    report = search_tandem(made_up_index, known + foreign, fdr=rate)
    findings = report._findings
    for level in LEVELS:
        assert max(each.qvalue for each in getattr(report, level)) <= rate
        rest = findings.columns(level, findings.unaccepted(level))["qvalue"]
        assert all(qvalue > rate for qvalue in rest)


def test_sure_matches_have_small_posterior_errors(made_up_index):
    report = search_tandem(made_up_index, run_of(tryptic(PROTEINS["P7"])[:5]))
    assert report.accepted_by == "evalue"
    for each in (*report.psms, *report.peptides):
        assert 0 < each.posterior_error < 10 * each.evalue


def test_a_real_gel_band_passes_a_filter_on_qvalues(real_data, tmp_path):
    band = real_data.parent / "cases" / "gel-band.mgf"
    if not band.exists():
        pytest.skip(f"there is no {band}")
    (index,) = build_index(real_data / "proteomes" / "human.fasta.gz", index_dir=tmp_path)
    report = search_tandem(index, band)
    assert report.proteins[0].qvalue < 1e-6
    assert max(psm.qvalue for psm in report.psms) <= 0.01
    assert report.psms[0].posterior_error < 1e-10
