-- Steps down the key from period to period, so the cost follows the values returned and not their revisions.
create function dfm.observations_at(pipeline text, moment timestamptz) returns setof dfm.observations
language sql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set jit = off
as $$
    with recursive walk as (
        select pipeline_id, series, '~' collate "C" as bound, '' collate "C" as period, null::timestamptz as vintage, null::double precision as value
        from dfm_private.series
        where pipeline_id = (select pipeline_id from dfm_private.pipelines where name = $1)
        union all
        select w.pipeline_id, w.series,
            -- A row from after the moment only says which period to look at. Otherwise the next period is guessed by lowering
            -- the last digit. After a withdrawal it may be of a finer frequency, whose text is longer.
            case when o.vintage > $2 then o.period
                 else left(o.period, -1) || chr(ascii(right(o.period, 1)) - 1) || case when o.value is null then '~' else '' end end,
            o.period, o.vintage, o.value
        from walk w
        cross join lateral (
            select period, vintage, value from dfm_private.observations
            where pipeline_id = w.pipeline_id and series = w.series and (period, vintage) <= (w.bound, $2)
            order by period desc, vintage desc limit 1) o
    )
    select $1, series, period, dfm.period_start(period), value, vintage, (
        select min(vintage) from dfm_private.observations
        where pipeline_id = w.pipeline_id and series = w.series and period = w.period and vintage > $2)
    from walk w
    where vintage <= $2 and value is not null
$$;
comment on function dfm.observations_at is 'The data as known at a moment: one row for each series and period.';
revoke execute on function dfm.observations_at from public;

create function dfm.observations_as_of(pipeline text, day date) returns setof dfm.observations
language sql stable parallel safe
as $$
    select * from dfm.observations_at($1, (($2 + 1)::timestamp at time zone 'UTC') - interval '1 microsecond')
$$;
comment on function dfm.observations_as_of is 'The data as known at the end of a UTC day: one row for each series and period.';
