-- The private tables. Users read the views of schema dfm.
-- A pipeline's rows are written only by the session that holds its advisory lock. The large tables have no foreign
-- keys, which would cost a trigger for each copied row. A period is its written form, which sorts in time order.

create table dfm_private.pipelines (
    pipeline_id     integer generated always as identity primary key,
    name            text not null unique,
    path            text,
    schedule        text,
    time_zone       text,
    state           text not null default 'manual' check (state in ('manual', 'scheduled', 'retired')),
    -- The worker that last saw the file change, and what it saw. Replicas with another version stand back.
    file_worker     text,
    file_digest     text,
    next_run_at     timestamptz,
    requested_at    timestamptz,
    last_success_at timestamptz,
    failures        bigint not null default 0,
    vintage         timestamptz,
    -- The date of the newest delivery, and when it arrived.
    delivered       timestamptz,
    arrived_at      timestamptz,
    -- What series_specs was built from; null when the data have changed since.
    described       text
);

create table dfm_private.workers (
    worker      text primary key,
    seen_at     timestamptz not null,
    pipelines   text[] not null,
    file_errors text[] not null
);

create table dfm_private.runs (
    run_id       bigint generated always as identity primary key,
    pipeline_id  integer not null references dfm_private.pipelines,
    worker       text not null,
    requested_at timestamptz,
    started_at   timestamptz not null default clock_timestamp(),
    finished_at  timestamptz,
    status       text not null default 'running' check (status in ('running', 'succeeded', 'failed', 'interrupted', 'accepted')),
    vintages     integer not null default 0,
    error        text
);
create index on dfm_private.runs (pipeline_id, run_id);
create unique index runs_open on dfm_private.runs (pipeline_id) where finished_at is null;
create index runs_idle on dfm_private.runs (pipeline_id, started_at) where status = 'succeeded' and vintages = 0;

create table dfm_private.cursors (
    pipeline_id integer not null,
    source      text collate "C" not null,
    origin      text collate "C" not null,
    cursor      text not null,
    primary key (pipeline_id, source, origin)
);

-- Coverage is the periods that a delivery spoke for, changed or not. With the observations it gives the delivery back,
-- so that it can be applied again on top of one that arrives late.
create table dfm_private.deliveries (
    delivery_id bigint generated always as identity,
    pipeline_id integer not null,
    vintage     timestamptz not null,
    source      text not null,
    origin      text not null,
    digest      text not null,
    coverage    bytea not null,
    run_id      bigint not null,
    primary key (pipeline_id, vintage, delivery_id)
);

-- What was known when, by each delivery's own date. A null value is a withdrawal.
create table dfm_private.observations (
    vintage     timestamptz not null,
    value       double precision,
    pipeline_id integer not null,
    series      text collate "C" not null,
    period      text collate "C" not null,
    primary key (pipeline_id, series, period, vintage)
);

-- What the models see, in the order they see it. It is never rewritten, so it parts from the observations after a late delivery.
create table dfm_private.vintages (
    pipeline_id integer not null,
    vintage     timestamptz not null,
    late        boolean not null,
    changed     integer not null,
    changes     bytea not null,
    run_id      bigint not null,
    primary key (pipeline_id, vintage)
);

-- Each series as it stands, so that an ordinary run reads no history.
create table dfm_private.series (
    pipeline_id   integer not null,
    series        text collate "C" not null,
    source        text not null,
    origin        text not null,
    delivered     timestamptz not null,
    in_table      boolean not null,
    missing_from  text,
    last_changed  timestamptz,
    last_extended timestamptz,
    last_period   text collate "C",
    content       bytea,
    primary key (pipeline_id, series)
);

create table dfm_private.holds (
    pipeline_id integer not null,
    series      text collate "C" not null,
    vintage     timestamptz not null,
    source      text not null,
    origin      text not null,
    reason      text not null,
    content     bytea not null,
    primary key (pipeline_id, series)
);

-- The series that the pipeline file names or takes.
create table dfm_private.series_specs (
    pipeline_id  integer not null,
    series       text collate "C" not null,
    position     integer not null,
    name         text,
    series_group text,
    frequency    text not null,
    transform    text not null,
    is_target    boolean not null,
    set_aside    text,
    due_at       timestamptz,
    primary key (pipeline_id, series)
);

create table dfm_private.models (
    model_id    integer generated always as identity primary key,
    pipeline_id integer not null references dfm_private.pipelines,
    name        text not null,
    method      text not null,
    -- Its place in the pipeline file; null once it is removed.
    position    integer,
    -- The last publication: its vintage, fit, the definition it was made under, and every period's last mean.
    vintage     timestamptz,
    fit_id      bigint,
    definition  text,
    published   bytea,
    degraded    text,
    -- The data and settings last worked through, so that a failure is not repeated at every firing.
    attempt     text,
    error       text,
    unique (pipeline_id, name)
);

create table dfm_private.fits (
    fit_id      bigint generated always as identity primary key,
    model_id    integer not null references dfm_private.models,
    vintage     timestamptz not null,
    fingerprint text not null,
    method      text not null,
    warm_start  boolean not null,
    factors     integer not null,
    iterations  integer not null,
    objective   double precision,
    stop_reason text not null,
    seconds     double precision not null,
    path        double precision[] not null,
    choices     text[] not null,
    warnings    text[] not null,
    extras      jsonb,
    parameters  jsonb not null,
    unique (model_id, vintage)
);

create table dfm_private.factors (
    fit_id  bigint not null,
    factor  text collate "C" not null,
    period  text collate "C" not null,
    mean    double precision,
    std_dev double precision,
    lower   double precision,
    upper   double precision
);
create index on dfm_private.factors (fit_id);

create table dfm_private.loadings (
    fit_id    bigint not null,
    series    text collate "C" not null,
    factor    text collate "C" not null,
    lag       integer not null,
    loading   double precision,
    std_error double precision,
    lower     double precision,
    upper     double precision
);
create index on dfm_private.loadings (fit_id);

create table dfm_private.diagnostics (
    fit_id    bigint not null,
    position  integer not null,
    section   text not null,
    subject   text not null,
    statistic text not null,
    value     double precision
);
create index on dfm_private.diagnostics (fit_id);

create table dfm_private.publications (
    model_id       integer not null,
    vintage        timestamptz not null,
    fit_id         bigint not null,
    run_id         bigint not null,
    cause          text not null check (cause in ('data', 'late data', 'edit')),
    log_likelihood double precision,
    degraded       text,
    published_at   timestamptz not null default clock_timestamp(),
    primary key (model_id, vintage)
);

create table dfm_private.nowcasts (
    model_id integer not null,
    vintage  timestamptz not null,
    target   text collate "C" not null,
    period   text collate "C" not null,
    fit_id   bigint not null,
    mean     double precision not null,
    std_dev  double precision,
    level    double precision,
    p05      double precision,
    p16      double precision,
    p50      double precision,
    p84      double precision,
    p95      double precision,
    move     double precision,
    primary key (model_id, vintage, target, period)
);
create index on dfm_private.nowcasts (model_id, target, period, vintage);

create table dfm_private.indexes (
    model_id   integer not null,
    vintage    timestamptz not null,
    unit       text collate "C" not null,
    period     text collate "C" not null,
    fit_id     bigint not null,
    mean       double precision not null,
    std_dev    double precision,
    rank       integer,
    rank_lower integer,
    rank_upper integer,
    move       double precision,
    primary key (model_id, vintage, unit, period)
);

create table dfm_private.news (
    model_id      integer not null,
    vintage       timestamptz not null,
    target        text collate "C" not null,
    period        text collate "C" not null,
    kind          text not null,
    series        text collate "C",
    series_group  text,
    series_period text collate "C",
    actual        double precision,
    expected      double precision,
    weight        double precision,
    impact        double precision not null
);
create index on dfm_private.news (model_id, vintage, target, period);
-- Analysts ask for a vintage by its day as often as by its moment.
create index on dfm_private.news (model_id, ((vintage at time zone 'UTC')::date));

-- Its target is a unit.
create table dfm_private.index_news (like dfm_private.news including indexes);

create table dfm_private.baselines (
    model_id integer not null,
    vintage  timestamptz not null,
    target   text collate "C" not null,
    period   text collate "C" not null,
    baseline text collate "C" not null,
    mean     double precision,
    std_dev  double precision,
    primary key (model_id, vintage, target, period, baseline)
);

create table dfm_private.outcomes (
    model_id integer not null,
    target   text collate "C" not null,
    period   text collate "C" not null,
    vintage  timestamptz not null,
    actual   double precision not null,
    primary key (model_id, target, period)
);

-- Of each model's last publication alone.
create table dfm_private.upcoming (
    model_id      integer not null,
    target        text collate "C" not null,
    period        text collate "C" not null,
    series        text collate "C" not null,
    series_group  text,
    series_period text collate "C" not null,
    expected      double precision,
    std_dev       double precision,
    weight        double precision
);
create index on dfm_private.upcoming (model_id);
