"""What a run would compute of a cohort, why, and at what cost. Finding out changes no result."""

from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import counted, first_few
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.rules.cohorts import Cohorts
from dmcfit.study.rules.forecast import Forecast
from dmcfit.study.rules.networks import has_current_receipt

_START_SECONDS = 1  # for a job's imports and kernels


def cohort_forecast(cohorts: Cohorts, name: str) -> Forecast:
    """Plan a cohort as a run would. A row is one network's."""
    from dmcfit.study.jobs.cohort_plan import is_usable, plan_for  # studies are spared its imports

    files = cohorts.folder(name)
    request = cohorts.request(name)
    is_planned = has_current_receipt(cohorts.plan_task(name))
    try:
        plan = files.read_plan() if is_planned else plan_for(files, request)
    except DmcfitError as error:
        raise DmcfitError(f"networks.{name}: {error}") from None
    due = files.due_work(plan, is_usable)
    jobs = 0
    if not (is_planned and cohorts.is_current(name)):
        jobs = 1 if is_planned else 2  # the report's, and the plan's
        jobs += len(due.batches) + len(due.trainings) * (TRAINING_PARTS + 1)
    else:
        due = due._replace(networks=0, seconds=0)  # no run misses work whose results are current

    reasons = []
    if due.networks:
        reason = "they are new"
        if any(map(is_usable, files.stored_batches(request.version))):
            reason = "they are new or have changed"
        elif files.stored_batches():
            reason = "the model, its settings, the seed or dmcfit has changed"
        reasons.append(f"{counted(due.networks, 'network')}: {reason}")
    failed = [network.name for network in plan.networks if network.failure]
    if failed:
        reasons.append(f"{counted(len(failed), 'network')} cannot be read: {first_few(failed)}")
    return Forecast(
        rows_stored=len(plan.networks) - len(failed) - due.networks,
        rows_to_compute=due.networks,
        reasons=reasons,
        jobs=jobs,
        cpu_seconds=due.seconds + _START_SECONDS * jobs,
        is_final=True,
    )
