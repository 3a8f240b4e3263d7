"""One run of an analysis: its time, its workers and its memory.

All searches go through a `Run`, so each starts from what the others have found. If any search ends
unproven, the analysis function is called a second time, in a *replay* that has no time to search.
There every answer comes from the same finished memory, so the answers agree with each other.

`design`, `find_plan`, `find_plans` and `find_limit` are safe to replay. Any other step that takes
time must go through `Run.cached`, so that the replay gets its first result.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import (
    Callable,
    Collection,
    Generator,
    Hashable,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
)
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar, cast, get_args

from immutabledict import immutabledict

from rald_analysis.analysis.core.facts import Fact, KnownBound, outcome_facts, plan_facts
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.result import Result
from rald_analysis.line.plan import Plan
from rald_analysis.line.relations import ModelWork, Question
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.budget import Budget, Stop
from rald_analysis.runtime.clock import Clock, is_cancelled
from rald_analysis.runtime.jobs import Finished, Job, Workers
from rald_analysis.solving import (
    HAIR,
    Dial,
    Feasibility,
    FixedLine,
    Limit,
    Outcome,
    Request,
    Status,
    design_line,
    find_plan,
    limit,
)

T = TypeVar("T")
K = TypeVar("K")
R = TypeVar("R", bound=Result)
P = ParamSpec("P")


@dataclass
class Logbook:
    """The new facts, outcomes and cached results of a job or a run, and why searches stopped."""

    facts: list[Fact] = field(default_factory=list)
    outcomes: dict[Hashable, Outcome] = field(default_factory=dict)
    cache: dict[Hashable, Any] = field(default_factory=dict)
    stops: set[Stop] = field(default_factory=set)

    def add_outcomes(self, outcomes: Mapping[Hashable, Outcome]) -> None:
        """Record the outcomes of designs.

        A proven outcome stands. A further try replaces an unproven one, and adds its time.
        """
        for key, outcome in outcomes.items():
            if (old := self.outcomes.setdefault(key, outcome)) is not outcome and not old.proven:
                self.outcomes[key] = replace(outcome, seconds=old.seconds + outcome.seconds)


@dataclass(frozen=True)
class Run:
    """The time, workers and memory of an analysis. Derived runs share the memory and logbook."""

    budget: Budget = field(default_factory=Budget)
    workers: Workers = field(default_factory=Workers)
    memory: Memory = field(default_factory=Memory)
    logbook: Logbook = field(default_factory=Logbook)
    is_replay: bool = False

    def steps(self, **weights: float) -> Steps:
        """List the steps that share this run's time, in their order. A skipped one has weight 0."""
        return Steps(self, weights)

    def first_of(self, **weights: float) -> Run:
        """Start the first of some steps. The others only say how much time to leave."""
        return self.steps(**weights).start(next(iter(weights)))

    def in_turn(self, items: Collection[T]) -> Iterator[tuple[Run, T]]:
        """Yield each item with a run for it, as steps of equal weight."""
        for done, item in enumerate(items):
            yield self.first_of(this=1, later=len(items) - done - 1), item

    def as_one_solve(self) -> Run:
        """Return a run whose searches together get the time of a single solve."""
        return replace(self, budget=self.budget.as_one_solve())

    def capped(self, seconds: float) -> Run:
        """Return a run in which each solve gets at most `seconds`, one of `time_limits`."""
        return replace(self, budget=self.budget.capped(seconds))

    def tentative(self) -> Run:
        """Return a run for a heuristic's tries. Time-outs here do not mark the result as unproven.

        It shares this run's memory and cache.
        """
        return replace(self, logbook=replace(self.logbook, outcomes={}, stops=set()))

    def replay(self) -> Run:
        """Return a run that has no time to search, and answers from the memory and the cache."""
        return replace(self, budget=Budget(total=Clock(0)), is_replay=True)

    def with_replay(self, analysis: Callable[[Run], T]) -> T:
        """Run an analysis. If any search ended unproven, run it again as a replay."""
        first = analysis(self)
        return analysis(self.replay()) if self.logbook.stops else first

    @property
    def stopped_by(self) -> Stop | None:
        """Why searches ended unproven. Of several causes, this is the one that matters most."""
        return max(self.logbook.stops, key=get_args(Stop).index, default=None)

    def with_stop_cause(self, result: R) -> R:
        """Return the result with `stopped_by` set, if it leaves something unknown."""
        cause = {"stopped_by": self.stopped_by}
        return result.model_copy(update=cause) if result.unanswered else result

    def note_stop(self, stop: Stop | None = None) -> None:
        """Record why a search ended unproven: `stop`, or by default this run's own time."""
        if not self.is_replay:
            self.logbook.stops.add("ctrl_c" if is_cancelled() else stop or self.budget.total_name)

    def learn(self, facts: Iterable[Fact]) -> None:
        """Add facts to the memory and the logbook. A replay adds none."""
        if not self.is_replay:
            self.memory.learn(facts := list(facts))
            self.logbook.facts += facts

    def cached(self, key: Hashable, step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `step` the first time that `key` is asked for, and return that result ever after."""
        if key not in self.logbook.cache:
            self.logbook.cache[key] = step(*args, **kwargs)
        return cast("T", self.logbook.cache[key])

    def may_begin(self, step: str) -> bool:
        """Tell whether a step may run. After Ctrl-C, only one that had begun may be replayed."""
        return self.cached(("begun", step), lambda: not is_cancelled())

    def design(self, request: Request) -> Outcome:
        """Find the cheapest line or retrofit, within the time of one solve."""
        question = Question.of(request.study, request.models, request.installed)
        options = request.ceiling, request.below_ceiling, request.judge_length, request.any_line
        key = question, request.installed, options, *(start.standing for start in request.starts)
        if self.is_replay:
            return self.memory.improve(request, self.logbook.outcomes.get(key))
        outcome, stop = self.memory.improve(request), self.budget.stop
        # The solver starts from a proven line only to say what the limit on length has cost.
        if not outcome.proven or (outcome.line and outcome.length_note):
            seconds = self.budget.for_a_solve * 0.96  # The rest is for describing the plans.
            outcome = design_line(replace(self.memory.advise(request, outcome), time_limit=seconds))
            self.learn(outcome_facts(request, outcome))
            outcome = self.memory.improve(request, outcome)
        if not outcome.proven:
            self.note_stop(stop)
        self.logbook.add_outcomes({key: outcome})
        return outcome

    def find_plan(self, study: Study, model: str, line: StandingLine) -> Feasibility:
        """Find a plan that builds a model on a layout, or prove that there is none."""
        known, stop = self.memory.plans(study, model, line), self.budget.stop
        if not known and self.memory.rules_out(study, [model], line):
            return Feasibility("infeasible")
        found = find_plan(FixedLine.of(study, model, line), self.budget.clock(), known)
        if found.verdict == "feasible":
            self.learn(plan_facts(study, line, {model: found.plan}))
        elif found.verdict == "infeasible":
            self.learn([KnownBound(Question.of(study, [model], held=line), math.inf)])
        else:
            self.note_stop(stop)
        return found

    def find_plans(
        self, study: Study, models: Sequence[str], line: StandingLine
    ) -> tuple[Status, dict[str, Plan]]:
        """Tell whether a layout builds all of `models`, with the plans that were found."""
        together, plans = self.as_one_solve(), dict[str, Plan]()
        if self.memory.rules_out(study, models, line):
            return "infeasible", plans
        for model in models:
            found = together.first_of(this=1, later=model != models[-1]).find_plan(
                study, model, line
            )
            if found.verdict == "infeasible":
                return "infeasible", plans
            if found.verdict == "feasible":
                plans[model] = found.plan
        return "feasible" if len(plans) == len(models) else "unknown", plans

    def find_limit(
        self,
        study: Study,
        model: str,
        line: StandingLine,
        dial: Dial,
        *,
        enough: Fraction | None = None,
        within: Fraction = Fraction(0),
    ) -> Limit:
        """Find how far one time can worsen before a layout fails. See `solving.limit`."""
        question, stop = Question.of(study, [model], held=line), self.budget.stop

        def fails_past(setting: Fraction | None) -> KnownBound:
            work = ModelWork.of(study, model)._replace(times=(math.inf,) * 5)
            if setting is not None:
                step = -HAIR if dial == "cycle_time" else HAIR
                work = ModelWork.of(study, model, **{dial: setting + step})
            return KnownBound(question._replace(models=immutabledict({model: work})), math.inf)

        known = self.memory.plans(study, model, line, at_any_pace=dial == "cycle_time")
        clock = self.budget.clock()
        found = limit(FixedLine.of(study, model, line), dial, clock, known, enough, within)
        if not found.proven and math.isinf(
            self.memory.bound(fails_past(found.value).question).cost
        ):
            return replace(found, bound=found.value, proven=True, timed_out=False)
        if found.value is not None:
            self.learn(plan_facts(study, line, {model: found.plan}))
        # A search that may stop at `enough` shows nothing of the settings past it.
        way = 1 if dial == "cycle_time" else -1
        if found.bound is not None and (enough is None or way * found.bound > way * enough):
            self.learn([fails_past(found.bound)])
        elif found.proven and found.value is None and dial == "cycle_time":
            self.learn([fails_past(None)])
        if found.timed_out:
            self.note_stop(stop)
        return found

    def stream(
        self, label: str, total: int, jobs: Iterable[tuple[Callable[[Run], T], Memory]]
    ) -> Generator[Finished[tuple[T, Logbook]], None, None]:
        """Run jobs on the workers, each with its memory and an equal share of the time left."""
        limits = self.budget.time_limit, self.budget.limit_name, self.budget.total_name

        def sent() -> Iterator[Job[tuple[T, Logbook]]]:
            for number, (job, memory) in enumerate(jobs):
                seconds = self.budget.left / math.ceil((total - number) / self.workers.at_once)
                yield partial(_on_a_worker, job, memory, limits, seconds)

        return self.workers.stream(label, total, sent(), timed=math.isfinite(self.budget.left))

    def each(self, label: str, jobs: Sequence[Callable[[Run], T]]) -> list[T]:
        """Run jobs side by side, and return their results in order.

        Each job starts from a copy of the memory, and their facts are added in the order of the
        jobs. So the results do not depend on the number of workers, or on which job ends first.
        """
        if self.is_replay:
            return [job(self) for job in jobs]
        sent = ((job, self.memory) for job in jobs)
        with contextlib.closing(self.stream(label, len(jobs), sent)) as stream:
            done = {finished.number: finished.result() for finished in stream}
        results = [done[number] for number in range(len(jobs))]
        for _, logbook in results:
            self.learn(logbook.facts)
            self.logbook.add_outcomes(logbook.outcomes)
            for key, value in logbook.cache.items():
                self.logbook.cache.setdefault(key, value)
            self.logbook.stops |= logbook.stops
        return [result for result, _ in results]

    def each_in_waves(
        self, label: str, jobs: Sequence[Callable[[Run], T]], ease: Sequence[Fraction]
    ) -> list[T]:
        """Run related jobs in waves: the easiest and the hardest, then those halfway, and so on.

        `ease` ranks the jobs. A later job inherits a bound from an easier one and a line from a
        harder one, and these two often prove its answer without a search.
        """
        ranked, last = sorted(range(len(jobs)), key=ease.__getitem__), len(jobs) - 1
        found: dict[int, T] = {}
        stride = 1 << max(last // 2, 1).bit_length() - 1
        while len(found) < len(jobs):
            wave = [n for n in dict.fromkeys([*ranked[::stride], ranked[last]]) if n not in found]
            # An early wave may take twice its share, since it makes the later ones quick.
            step = self.first_of(
                wave=2 * len(wave), later=max(len(jobs) - len(found) - 2 * len(wave), 0)
            )
            done = f"{label}, {len(found) + len(wave)} of {len(jobs)}"
            found |= zip(wave, step.each(done, [jobs[n] for n in wave]), strict=True)
            stride //= 2
        return [found[number] for number in range(len(jobs))]

    def each_by_key(self, label: str, jobs: Mapping[K, Callable[[Run], T]]) -> dict[K, T]:
        """Run jobs as `each` does, and return each result under the key of its job."""
        return dict(zip(jobs, self.each(label, list(jobs.values())), strict=True))

    def alone(self, label: str, job: Callable[[Run], T]) -> T:
        """Run one job, and show its progress."""
        return self.each(label, [job])[0]


@dataclass(frozen=True)
class Steps:
    """The steps of an analysis in their order, with their weights in the run's time."""

    run: Run
    weights: Mapping[str, float]

    def start(self, step: str) -> Run:
        """Return a run with the step's share of the time left, among the steps still to come.

        So the time that earlier steps did not use is spread over all the later ones.
        """
        own, *later = list(self.weights.values())[list(self.weights).index(step) :]
        share = own / (own + sum(later)) if own else 0
        return replace(self.run, budget=self.run.budget.part(share))


def job_for(
    step: Callable[Concatenate[Run, P], T], *args: P.args, **kwargs: P.kwargs
) -> Callable[[Run], T]:
    """Bind all the arguments of a step but its run, which the worker supplies."""
    return partial(_call, step, args, kwargs)


def _call(step: Callable[..., T], args: Any, kwargs: Any, run: Run) -> T:
    return step(run, *args, **kwargs)


def _on_a_worker(
    job: Callable[[Run], T], memory: Memory, limits: tuple[float, Stop, Stop], seconds: float
) -> tuple[T, Logbook]:
    """Run a job with a run of its own. Its clock starts here, since machines share no clock."""
    run = Run(Budget(limits[0], Clock(seconds), *limits[1:]), memory=memory.copy())
    return job(run), run.logbook


@contextlib.contextmanager
def open_run(
    time_limit: float | None,
    total_time: float | None,
    workers: int = 1,
    progress: bool = False,
    dask: Any = None,
) -> Iterator[Run]:
    """Start the run of a public function, with the user's options. Its workers end with it."""
    budget = Budget.of(time_limit, total_time)
    with Workers(workers, progress=progress, dask=dask) as pool:
        yield Run(budget, pool)


def answer(
    analysis: Callable[[Run], R],
    time_limit: float | None,
    total_time: float | None,
    workers: int = 1,
    progress: bool = False,
) -> R:
    """Open a run, and return the analysis's result after any replay, with `stopped_by` set."""
    with open_run(time_limit, total_time, workers, progress) as run:
        return run.with_stop_cause(run.with_replay(analysis))
