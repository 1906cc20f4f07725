-- Steps down the key from period to period, so the cost follows the values returned and not their revisions.
create function dfm.observations_at(pipeline text, moment timestamptz) returns setof dfm.observations
language sql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set jit = off
as $$
    with recursive newest as (
        select s.pipeline_id, s.series, o.period, o.vintage, o.value
        from dfm_private.series s
        cross join lateral (
            select period, vintage, value from dfm_private.observations
            where pipeline_id = s.pipeline_id and series = s.series
            order by period desc, vintage desc limit 1) o
        where s.pipeline_id = (select pipeline_id from dfm_private.pipelines where name = $1)
        union all
        select n.pipeline_id, n.series, o.period, o.vintage, o.value
        from newest n
        cross join lateral (
            select period, vintage, value from dfm_private.observations
            where pipeline_id = n.pipeline_id and series = n.series and period < n.period
            order by period desc, vintage desc limit 1) o
    )
    select $1, series, period, dfm.period_start(period), value, vintage, null
    from newest
    where vintage <= $2 and value is not null
    union all
    select $1, n.series, n.period, dfm.period_start(n.period), o.value, o.vintage, (
        select min(vintage) from dfm_private.observations
        where pipeline_id = n.pipeline_id and series = n.series and period = n.period and vintage > $2)
    from newest n
    cross join lateral (
        select vintage, value from dfm_private.observations
        where pipeline_id = n.pipeline_id and series = n.series and period = n.period and vintage <= $2
        order by vintage desc limit 1) o
    where n.vintage > $2 and o.value is not null
$$;
comment on function dfm.observations_at is 'The data as known at a moment: one row for each series and period.';
revoke execute on function dfm.observations_at from public;

create function dfm.observations_as_of(pipeline text, day date) returns setof dfm.observations
language sql stable parallel safe
as $$
    select * from dfm.observations_at($1, (($2 + 1)::timestamp at time zone 'UTC') - interval '1 microsecond')
$$;
comment on function dfm.observations_as_of is 'The data as known at the end of a UTC day: one row for each series and period.';
