-- The public views. Later migrations may add columns at the end, and never rename or remove one.

create schema if not exists dfm;
comment on schema dfm is 'Nowcasts, the news behind their moves, and the data and fits they came from.';

create function dfm.period_start(period text) returns date
language sql immutable parallel safe
return make_date(
    substr(period, 1, 4)::integer,
    case length(period) when 4 then 1 when 6 then substr(period, 6, 1)::integer * 3 - 2 else substr(period, 6, 2)::integer end,
    case length(period) when 10 then substr(period, 9, 2)::integer else 1 end);
comment on function dfm.period_start is 'The first day of a period written 2016, 2016Q4, 2016-12 or 2016-12-24.';

create view dfm.nowcasts as
select
    p.name as pipeline, m.name as model, n.target, n.period, dfm.period_start(n.period) as period_start, n.vintage,
    (n.vintage at time zone 'UTC')::date as vintage_date, n.mean, n.std_dev, n.level, n.p05, n.p16, n.p50, n.p84,
    n.p95, n.fit_id, n.move
from dfm_private.nowcasts n
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.nowcasts is 'Every published nowcast: a row for each model, target, period and vintage. Rows are never rewritten.';
comment on column dfm.nowcasts.pipeline is 'The name of the pipeline.';
comment on column dfm.nowcasts.model is 'The name of the model in the pipeline file.';
comment on column dfm.nowcasts.target is 'The series that is nowcast.';
comment on column dfm.nowcasts.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.nowcasts.period_start is 'The first day of the period.';
comment on column dfm.nowcasts.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.nowcasts.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.nowcasts.mean is 'The nowcast: the mean given all data of the vintage, in the target''s transformed units.';
comment on column dfm.nowcasts.std_dev is 'The standard deviation of its error.';
comment on column dfm.nowcasts.level is 'The mean in the target''s own units, built up from the last known level; null where none is known.';
comment on column dfm.nowcasts.p05 is 'The 5% quantile.';
comment on column dfm.nowcasts.p16 is 'The 16% quantile.';
comment on column dfm.nowcasts.p50 is 'The median.';
comment on column dfm.nowcasts.p84 is 'The 84% quantile.';
comment on column dfm.nowcasts.p95 is 'The 95% quantile.';
comment on column dfm.nowcasts.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.nowcasts.move is 'The mean less the period''s previous nowcast; null for its first.';

create view dfm.latest_nowcasts as
select
    p.name as pipeline, m.name as model, n.target, n.period, dfm.period_start(n.period) as period_start, n.vintage,
    (n.vintage at time zone 'UTC')::date as vintage_date, n.mean, n.std_dev, n.level, n.p05, n.p16, n.p50, n.p84,
    n.p95, n.fit_id, n.move
from dfm_private.models m
join dfm_private.pipelines p using (pipeline_id)
-- The offset keeps this a look-up by key, whatever the statistics say.
cross join lateral (select * from dfm_private.nowcasts where model_id = m.model_id and vintage = m.vintage offset 0) n
where m.position is not null and p.state <> 'retired';
comment on view dfm.latest_nowcasts is 'The nowcasts of each model''s newest vintage. Removed models and retired pipelines are left out.';
comment on column dfm.latest_nowcasts.pipeline is 'The name of the pipeline.';
comment on column dfm.latest_nowcasts.model is 'The name of the model in the pipeline file.';
comment on column dfm.latest_nowcasts.target is 'The series that is nowcast.';
comment on column dfm.latest_nowcasts.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.latest_nowcasts.period_start is 'The first day of the period.';
comment on column dfm.latest_nowcasts.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.latest_nowcasts.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.latest_nowcasts.mean is 'The nowcast: the mean given all data of the vintage, in the target''s transformed units.';
comment on column dfm.latest_nowcasts.std_dev is 'The standard deviation of its error.';
comment on column dfm.latest_nowcasts.level is 'The mean in the target''s own units, built up from the last known level; null where none is known.';
comment on column dfm.latest_nowcasts.p05 is 'The 5% quantile.';
comment on column dfm.latest_nowcasts.p16 is 'The 16% quantile.';
comment on column dfm.latest_nowcasts.p50 is 'The median.';
comment on column dfm.latest_nowcasts.p84 is 'The 84% quantile.';
comment on column dfm.latest_nowcasts.p95 is 'The 95% quantile.';
comment on column dfm.latest_nowcasts.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.latest_nowcasts.move is 'The mean less the period''s previous nowcast; null for its first.';

create view dfm.news as
select
    p.name as pipeline, m.name as model, n.target, n.period, dfm.period_start(n.period) as period_start, n.vintage,
    (n.vintage at time zone 'UTC')::date as vintage_date, n.kind, n.series, n.series_group, n.series_period, n.actual,
    n.expected, n.weight, n.impact
from dfm_private.news n
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.news is 'Why each nowcast moved. The impacts of one nowcast sum to its move since that period''s previous nowcast.';
comment on column dfm.news.pipeline is 'The name of the pipeline.';
comment on column dfm.news.model is 'The name of the model in the pipeline file.';
comment on column dfm.news.target is 'The series that is nowcast.';
comment on column dfm.news.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.news.period_start is 'The first day of the period.';
comment on column dfm.news.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.news.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.news.kind is 'release (a new value), revision (revised and withdrawn values of one series) or reestimation (new parameters).';
comment on column dfm.news.series is 'The series released or revised; null for reestimation.';
comment on column dfm.news.series_group is 'The group that the pipeline file gave the series.';
comment on column dfm.news.series_period is 'The period of the released value.';
comment on column dfm.news.actual is 'The released value, in the series'' transformed units.';
comment on column dfm.news.expected is 'What the model expected of it.';
comment on column dfm.news.weight is 'The move for each unit of surprise.';
comment on column dfm.news.impact is 'Its part of the move. For a release, weight * (actual - expected).';

create view dfm.scores as
select
    p.name as pipeline, m.name as model, n.target, n.period, dfm.period_start(n.period) as period_start, n.vintage,
    (n.vintage at time zone 'UTC')::date as vintage_date,
    (o.vintage at time zone 'UTC')::date - (n.vintage at time zone 'UTC')::date as days_ahead, n.mean, n.std_dev,
    o.actual, o.vintage as released, o.actual - n.mean as error, o.actual between n.p16 and n.p84 as within_68,
    o.actual between n.p05 and n.p95 as within_90,
    (select b.mean from dfm_private.baselines b
     where (b.model_id, b.vintage, b.target, b.period, b.baseline) = (n.model_id, n.vintage, n.target, n.period, 'no-change')) as baseline_no_change,
    (select b.mean from dfm_private.baselines b
     where (b.model_id, b.vintage, b.target, b.period, b.baseline) = (n.model_id, n.vintage, n.target, n.period, 'mean')) as baseline_mean,
    (select b.mean from dfm_private.baselines b
     where (b.model_id, b.vintage, b.target, b.period, b.baseline) = (n.model_id, n.vintage, n.target, n.period, 'ar1')) as baseline_ar1
from dfm_private.nowcasts n
join dfm_private.outcomes o using (model_id, target, period)
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id)
where n.vintage < o.vintage;
comment on view dfm.scores is 'Each published nowcast against the first release of its period, once that has arrived, with three naive rules beside it.';
comment on column dfm.scores.pipeline is 'The name of the pipeline.';
comment on column dfm.scores.model is 'The name of the model in the pipeline file.';
comment on column dfm.scores.target is 'The series that is nowcast.';
comment on column dfm.scores.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.scores.period_start is 'The first day of the period.';
comment on column dfm.scores.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.scores.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.scores.days_ahead is 'Days from the nowcast to the first release.';
comment on column dfm.scores.mean is 'The nowcast.';
comment on column dfm.scores.std_dev is 'The standard deviation that was published with it.';
comment on column dfm.scores.actual is 'The first release, transformed within its own vintage.';
comment on column dfm.scores.released is 'The vintage of the first release.';
comment on column dfm.scores.error is 'actual - mean.';
comment on column dfm.scores.within_68 is 'Whether the release fell in the 68% band.';
comment on column dfm.scores.within_90 is 'Whether the release fell in the 90% band.';
comment on column dfm.scores.baseline_no_change is 'What the no-change rule gave on the same data.';
comment on column dfm.scores.baseline_mean is 'What the sample mean gave on the same data.';
comment on column dfm.scores.baseline_ar1 is 'What a first-order autoregression gave on the same data.';

create view dfm.upcoming as
select
    p.name as pipeline, m.name as model, u.target, u.period, dfm.period_start(u.period) as period_start, m.vintage,
    (m.vintage at time zone 'UTC')::date as vintage_date, u.series, u.series_group, u.series_period, u.expected,
    u.std_dev, u.weight, abs(u.weight) * u.std_dev as typical_impact
from dfm_private.upcoming u
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id)
where m.position is not null and p.state <> 'retired';
comment on view dfm.upcoming is 'Each series'' next value as the model expects it at its newest vintage, and how far a surprise would move each nowcast.';
comment on column dfm.upcoming.pipeline is 'The name of the pipeline.';
comment on column dfm.upcoming.model is 'The name of the model in the pipeline file.';
comment on column dfm.upcoming.target is 'The series that is nowcast.';
comment on column dfm.upcoming.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.upcoming.period_start is 'The first day of the period.';
comment on column dfm.upcoming.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.upcoming.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.upcoming.series is 'The id of the series. In a panel it is indicator[unit].';
comment on column dfm.upcoming.series_group is 'The group that the pipeline file gave the series.';
comment on column dfm.upcoming.series_period is 'The period of the next value.';
comment on column dfm.upcoming.expected is 'What the model expects, in the series'' transformed units.';
comment on column dfm.upcoming.std_dev is 'The standard deviation of the surprise.';
comment on column dfm.upcoming.weight is 'Released alone, the value would move the nowcast by weight * (actual - expected).';
comment on column dfm.upcoming.typical_impact is 'The size of the move from a surprise of one standard deviation.';

create view dfm.indexes as
select
    p.name as pipeline, m.name as model, i.unit, i.period, dfm.period_start(i.period) as period_start, i.vintage,
    (i.vintage at time zone 'UTC')::date as vintage_date, i.mean, i.std_dev, i.rank, i.rank_lower, i.rank_upper,
    i.fit_id, i.move
from dfm_private.indexes i
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.indexes is 'Every published index of a panel: a row for each model, unit, period and vintage. Rows are never rewritten.';
comment on column dfm.indexes.pipeline is 'The name of the pipeline.';
comment on column dfm.indexes.model is 'The name of the model in the pipeline file.';
comment on column dfm.indexes.unit is 'The unit of the panel, such as a country.';
comment on column dfm.indexes.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.indexes.period_start is 'The first day of the period.';
comment on column dfm.indexes.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.indexes.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.indexes.mean is 'The index.';
comment on column dfm.indexes.std_dev is 'The standard deviation of its error.';
comment on column dfm.indexes.rank is '1 for the highest index of the period.';
comment on column dfm.indexes.rank_lower is 'The best rank in a 90% interval.';
comment on column dfm.indexes.rank_upper is 'The worst rank in a 90% interval.';
comment on column dfm.indexes.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.indexes.move is 'The mean less its previous published value; null for the first.';

create view dfm.index_news as
select
    p.name as pipeline, m.name as model, n.target as unit, n.period, dfm.period_start(n.period) as period_start,
    n.vintage, (n.vintage at time zone 'UTC')::date as vintage_date, n.kind, n.series, n.series_group,
    n.series_period, n.actual, n.expected, n.weight, n.impact
from dfm_private.index_news n
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.index_news is 'Why each index moved. The impacts of one index sum to its move since the previous vintage.';
comment on column dfm.index_news.pipeline is 'The name of the pipeline.';
comment on column dfm.index_news.model is 'The name of the model in the pipeline file.';
comment on column dfm.index_news.unit is 'The unit of the panel, such as a country.';
comment on column dfm.index_news.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.index_news.period_start is 'The first day of the period.';
comment on column dfm.index_news.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.index_news.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.index_news.kind is 'release (a new value), revision (revised and withdrawn values of one series) or reestimation (new parameters).';
comment on column dfm.index_news.series is 'The series released or revised; null for reestimation.';
comment on column dfm.index_news.series_group is 'The group that the pipeline file gave the series.';
comment on column dfm.index_news.series_period is 'The period of the released value.';
comment on column dfm.index_news.actual is 'The released value, in the series'' transformed units.';
comment on column dfm.index_news.expected is 'What the model expected of it.';
comment on column dfm.index_news.weight is 'The move for each unit of surprise.';
comment on column dfm.index_news.impact is 'Its part of the move. For a release, weight * (actual - expected).';

create view dfm.publications as
select
    p.name as pipeline, m.name as model, b.vintage, (b.vintage at time zone 'UTC')::date as vintage_date,
    b.published_at, b.cause, b.fit_id, b.log_likelihood, b.degraded, b.run_id
from dfm_private.publications b
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.publications is 'A row for each vintage that a model has published.';
comment on column dfm.publications.pipeline is 'The name of the pipeline.';
comment on column dfm.publications.model is 'The name of the model in the pipeline file.';
comment on column dfm.publications.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.publications.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.publications.published_at is 'When it was written.';
comment on column dfm.publications.cause is 'data, late data (dated at its arrival) or edit (a changed model on unchanged data, dated a microsecond after its last publication).';
comment on column dfm.publications.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.publications.log_likelihood is 'The exact Gaussian log-likelihood of the vintage''s standardized data, where the method has one.';
comment on column dfm.publications.degraded is 'Why a refit that was due failed, so that older parameters were used; else null.';
comment on column dfm.publications.run_id is 'The run that wrote it; see dfm.runs.';

create view dfm.fits as
select
    p.name as pipeline, f.fit_id, m.name as model, f.vintage, (f.vintage at time zone 'UTC')::date as vintage_date,
    f.method, f.warm_start, f.iterations, f.objective, f.stop_reason, f.seconds, f.parameters, f.factors,
    f.path as objective_path, f.choices, f.warnings, f.extras
from dfm_private.fits f
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.fits is 'Every estimation of a model. Between fits, nowcasts are updated with the parameters fixed.';
comment on column dfm.fits.pipeline is 'The name of the pipeline.';
comment on column dfm.fits.fit_id is 'Identifies the fit.';
comment on column dfm.fits.model is 'The name of the model in the pipeline file.';
comment on column dfm.fits.vintage is 'The vintage on which the fit was estimated.';
comment on column dfm.fits.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.fits.method is 'The estimation method.';
comment on column dfm.fits.warm_start is 'Whether it started from the previous parameters.';
comment on column dfm.fits.iterations is 'The number of iterations.';
comment on column dfm.fits.objective is 'What was maximised, such as the log-likelihood; null where the method has none.';
comment on column dfm.fits.stop_reason is 'converged, max_iterations, or completed for a method that does not iterate to a tolerance.';
comment on column dfm.fits.seconds is 'The time of estimation alone.';
comment on column dfm.fits.parameters is 'The parameter file, as dfm fit --params reads it.';
comment on column dfm.fits.factors is 'The number of factors.';
comment on column dfm.fits.objective_path is 'The objective after each iteration, from the starting values on.';
comment on column dfm.fits.choices is 'Sentences on what the method chose.';
comment on column dfm.fits.warnings is 'Sentences on what may be wrong with the fit.';
comment on column dfm.fits.extras is 'Figures that only this method has, such as its penalty.';

create view dfm.factors as
select
    p.name as pipeline, m.name as model, f.fit_id, f.vintage, (f.vintage at time zone 'UTC')::date as vintage_date,
    x.factor, x.period, dfm.period_start(x.period) as period_start, x.mean, x.std_dev, x.lower, x.upper
from dfm_private.factors x
join dfm_private.fits f using (fit_id)
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.factors is 'The smoothed factors of each fit, on the data of the fit''s vintage.';
comment on column dfm.factors.pipeline is 'The name of the pipeline.';
comment on column dfm.factors.model is 'The name of the model in the pipeline file.';
comment on column dfm.factors.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.factors.vintage is 'The vintage on which the fit was estimated.';
comment on column dfm.factors.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.factors.factor is 'The name of the factor.';
comment on column dfm.factors.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.factors.period_start is 'The first day of the period.';
comment on column dfm.factors.mean is 'The smoothed factor.';
comment on column dfm.factors.std_dev is 'The standard deviation of its error.';
comment on column dfm.factors.lower is 'The lower bound of its 95% confidence interval, where the method gives one.';
comment on column dfm.factors.upper is 'The upper bound of that interval.';

create view dfm.loadings as
select
    p.name as pipeline, m.name as model, f.fit_id, f.vintage, (f.vintage at time zone 'UTC')::date as vintage_date,
    x.series, x.factor, x.lag, x.loading, x.std_error, x.lower, x.upper
from dfm_private.loadings x
join dfm_private.fits f using (fit_id)
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.loadings is 'The loadings of each fit, for standardized series.';
comment on column dfm.loadings.pipeline is 'The name of the pipeline.';
comment on column dfm.loadings.model is 'The name of the model in the pipeline file.';
comment on column dfm.loadings.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.loadings.vintage is 'The vintage on which the fit was estimated.';
comment on column dfm.loadings.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.loadings.series is 'The id of the series. In a panel it is indicator[unit].';
comment on column dfm.loadings.factor is 'The name of the factor.';
comment on column dfm.loadings.lag is 'How many periods back the factor is taken.';
comment on column dfm.loadings.loading is 'The estimate.';
comment on column dfm.loadings.std_error is 'Its standard error, where the method gives one.';
comment on column dfm.loadings.lower is 'The lower bound of its 95% confidence interval, where the method gives one.';
comment on column dfm.loadings.upper is 'The upper bound of that interval.';

create view dfm.diagnostics as
select
    p.name as pipeline, m.name as model, f.fit_id, f.vintage, (f.vintage at time zone 'UTC')::date as vintage_date,
    x.section, x.subject, x.statistic, x.value, x.position
from dfm_private.diagnostics x
join dfm_private.fits f using (fit_id)
join dfm_private.models m using (model_id)
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.diagnostics is 'The diagnostic tables of each fit, a row for each cell.';
comment on column dfm.diagnostics.pipeline is 'The name of the pipeline.';
comment on column dfm.diagnostics.model is 'The name of the model in the pipeline file.';
comment on column dfm.diagnostics.fit_id is 'The fit whose parameters were used; see dfm.fits.';
comment on column dfm.diagnostics.vintage is 'The vintage on which the fit was estimated.';
comment on column dfm.diagnostics.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.diagnostics.section is 'The table.';
comment on column dfm.diagnostics.subject is 'Its row, such as a series or a number of factors.';
comment on column dfm.diagnostics.statistic is 'Its column.';
comment on column dfm.diagnostics.value is 'The figure; null where it is undefined.';
comment on column dfm.diagnostics.position is 'The order in which the method gave the cells.';

create view dfm.observations as
select
    p.name as pipeline, o.series, o.period, dfm.period_start(o.period) as period_start, o.value,
    o.vintage as known_from,
    (select min(later.vintage) from dfm_private.observations later
     where (later.pipeline_id, later.series, later.period) = (o.pipeline_id, o.series, o.period) and later.vintage > o.vintage) as known_until
from dfm_private.observations o
join dfm_private.pipelines p using (pipeline_id)
where o.value is not null;
comment on view dfm.observations is 'Every value ever delivered, untransformed, with the time for which it stood. A late delivery appears under its own date.';
comment on column dfm.observations.pipeline is 'The name of the pipeline.';
comment on column dfm.observations.series is 'The id of the series. In a panel it is indicator[unit].';
comment on column dfm.observations.period is 'The period, written 2016, 2016Q4, 2016-12 or 2016-12-24.';
comment on column dfm.observations.period_start is 'The first day of the period.';
comment on column dfm.observations.value is 'The value as delivered.';
comment on column dfm.observations.known_from is 'The vintage that brought it.';
comment on column dfm.observations.known_until is 'The vintage that revised or withdrew it; null while it stands.';

create view dfm.vintages as
select
    p.name as pipeline, v.vintage, (v.vintage at time zone 'UTC')::date as vintage_date, v.late, v.changed, v.run_id
from dfm_private.vintages v
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.vintages is 'Each change of the current data, in the order in which the models see them.';
comment on column dfm.vintages.pipeline is 'The name of the pipeline.';
comment on column dfm.vintages.vintage is 'The moment at which the data became known. A bare day is 00:00 UTC.';
comment on column dfm.vintages.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.vintages.late is 'True when it holds what late or accepted deliveries changed, and is dated at their arrival.';
comment on column dfm.vintages.changed is 'How many values were added, revised or withdrawn.';
comment on column dfm.vintages.run_id is 'The run that wrote it; see dfm.runs.';

create view dfm.runs as
select
    p.name as pipeline, r.run_id, r.started_at, r.finished_at, r.status, r.vintages, r.error, r.worker,
    r.requested_at
from dfm_private.runs r
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.runs is 'Each pull and catch-up. Successful runs that found nothing are kept for 30 days, and the others for good.';
comment on column dfm.runs.pipeline is 'The name of the pipeline.';
comment on column dfm.runs.run_id is 'Identifies the run.';
comment on column dfm.runs.started_at is 'When it took the pipeline''s lock.';
comment on column dfm.runs.finished_at is 'When it ended, or was found dead; null while it runs.';
comment on column dfm.runs.status is 'running, succeeded, failed (a source, file or model; the rest went on), interrupted (the next run carries on) or accepted (dfm accept released held data).';
comment on column dfm.runs.vintages is 'How many new vintages of data it stored.';
comment on column dfm.runs.error is 'What went wrong, a line for each fault.';
comment on column dfm.runs.worker is 'The host and process that ran it.';
comment on column dfm.runs.requested_at is 'When its schedule, an edit or a start asked for it; null for a run by hand.';

create view dfm.series_status as
select
    p.name as pipeline, d.series, s.last_period, s.last_changed,
    case when h.reason is not null then 'held'
         when d.set_aside is not null then 'set aside'
         when due.passed then 'overdue'
         when s.missing_from is not null then 'missing'
         else 'ok' end as status,
    coalesce(
        h.reason || ' (in ' || h.origin || ')',
        d.set_aside,
        case when due.passed then 'nothing after ' || s.last_period || ', and the next value was due by '
            || to_char(d.due_at at time zone 'UTC', 'YYYY-MM-DD') end,
        'not in ' || s.missing_from || '; the earlier values stand') as reason,
    d.due_at, d.name, d.series_group, d.frequency, d.transform, d.is_target, d.position
from dfm_private.series_specs d
join dfm_private.pipelines p using (pipeline_id)
left join dfm_private.series s using (pipeline_id, series)
left join dfm_private.holds h using (pipeline_id, series)
-- The data's own clock: the date of the newest delivery, plus the time since it arrived. An archive is not overdue on loading.
cross join lateral (select d.due_at < least(now(), p.delivered + (now() - p.arrived_at)) as passed) due;
comment on view dfm.series_status is 'The state of each series that a pipeline uses.';
comment on column dfm.series_status.pipeline is 'The name of the pipeline.';
comment on column dfm.series_status.series is 'The id of the series. In a panel it is indicator[unit].';
comment on column dfm.series_status.last_period is 'The newest period with a value.';
comment on column dfm.series_status.last_changed is 'The last vintage that changed it.';
comment on column dfm.series_status.status is 'ok, held (a delivery looks broken), set aside (it cannot be used), overdue (it has stopped arriving) or missing (from the last delivery).';
comment on column dfm.series_status.reason is 'Why the status is not ok.';
comment on column dfm.series_status.due_at is 'When it becomes overdue unless a new period arrives.';
comment on column dfm.series_status.name is 'Its name in the pipeline file.';
comment on column dfm.series_status.series_group is 'The group that the pipeline file gave the series.';
comment on column dfm.series_status.frequency is 'daily, weekly, monthly, quarterly or annual.';
comment on column dfm.series_status.transform is 'The transform that models see.';
comment on column dfm.series_status.is_target is 'Whether it is nowcast.';
comment on column dfm.series_status.position is 'Its place in the pipeline, from 1.';

create view dfm.models as
select
    p.name as pipeline, m.name as model, m.method, m.position,
    case when m.position is null then 'removed'
         when m.error is not null then 'failed'
         when m.degraded is not null then 'degraded'
         when m.vintage is null then 'waiting'
         else 'ok' end as status,
    coalesce(m.error, m.degraded) as reason, m.vintage, (m.vintage at time zone 'UTC')::date as vintage_date,
    m.fit_id
from dfm_private.models m
join dfm_private.pipelines p using (pipeline_id);
comment on view dfm.models is 'The state of each model that is, or was, in a pipeline file.';
comment on column dfm.models.pipeline is 'The name of the pipeline.';
comment on column dfm.models.model is 'The name of the model in the pipeline file.';
comment on column dfm.models.method is 'The estimation method.';
comment on column dfm.models.position is 'Its place in the pipeline file, from 1; null once it is removed.';
comment on column dfm.models.status is 'ok, degraded (publishing with older parameters), failed (the newest vintage is not published), waiting (nothing published yet) or removed.';
comment on column dfm.models.reason is 'Why it failed or is degraded.';
comment on column dfm.models.vintage is 'The newest vintage it has published.';
comment on column dfm.models.vintage_date is 'The UTC day of the vintage.';
comment on column dfm.models.fit_id is 'The fit in use; see dfm.fits.';

create view dfm.pipelines as
select
    p.name as pipeline, p.state, p.schedule, p.time_zone, p.next_run_at, p.last_success_at, p.vintage,
    (p.vintage at time zone 'UTC')::date as vintage_date
from dfm_private.pipelines p;
comment on view dfm.pipelines is 'Each pipeline that has been run or scheduled.';
comment on column dfm.pipelines.pipeline is 'The name of the pipeline.';
comment on column dfm.pipelines.state is 'scheduled (by a worker), manual (only ever run by hand) or retired.';
comment on column dfm.pipelines.schedule is 'Five-field cron.';
comment on column dfm.pipelines.time_zone is 'The zone of the schedule.';
comment on column dfm.pipelines.next_run_at is 'The next firing, while it is scheduled.';
comment on column dfm.pipelines.last_success_at is 'When a run last ended without a fault.';
comment on column dfm.pipelines.vintage is 'The newest vintage of its data.';
comment on column dfm.pipelines.vintage_date is 'The UTC day of the vintage.';
