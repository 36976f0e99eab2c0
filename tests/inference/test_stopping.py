from types import SimpleNamespace

import pytest

from sofc_bayes.sampling.stopping import Budget, Standing


def chain(spent, ess=5000, stranded=0.0, drifts=False):
    return SimpleNamespace(
        walkers=128,
        kept=100,
        stored=40_000,
        evaluations=50_000,
        total_evaluations=spent,
        proposal=SimpleNamespace(evaluations=spent - 50_000),
        rough_ess=lambda: ess,
        stranded=lambda: stranded,
        drifts=lambda: drifts,
    )


@pytest.mark.parametrize("fault", [{}, {"ess": 2500}, {"stranded": 0.1}, {"drifts": True}])
def test_only_a_sound_chain_is_ready_while_there_is_budget(fault):
    assert Standing.of(chain(1e6, **fault), 2000, 1, Budget(0, 1e7)).ready == (not fault)
    last = Standing.of(chain(1e7, **fault), 2000, 1, Budget(0, 1e7))
    assert (last.ready, last.settled) == (True, not fault)


def test_a_resumed_run_may_warm_up_again_however_much_it_spent_before():
    stranded = chain(1e7, stranded=0.2)
    assert not Standing.of(stranded, 2000, 1, Budget(0, 1.1e7)).stuck
    assert Standing.of(stranded, 2000, 1, Budget(1e7, 1e7)).stuck


def test_a_warm_up_that_overran_still_gets_its_chain_unless_the_user_set_the_limit():
    young = chain(1.2e6, ess=900)
    usual = Budget.usual(0, SimpleNamespace(models=[None], cost=30), 2000)
    assert usual.allowed == 1e6
    assert not Standing.of(young, 2000, 1, usual).exhausted
    assert Standing.of(young, 2000, 1, Budget(0, 1e6)).exhausted
    young.evaluations = 5e5
    assert Standing.of(young, 2000, 1, usual).exhausted
