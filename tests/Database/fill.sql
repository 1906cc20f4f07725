-- Fills a migrated database with made-up rows, for measuring reads. Each vintage revises every value of 200 months
-- of each series, which is the worst case for an as-of read, and has 20 nowcasts with a news row for each series.
create or replace procedure public.fill(series_count integer, first_vintage integer, last_vintage integer)
language sql as $$
    insert into dfm_private.pipelines (name) values ('big') on conflict do nothing;
    insert into dfm_private.models (pipeline_id, name, method, position) values (1, 'm', 'em', 1) on conflict do nothing;
    insert into dfm_private.series (pipeline_id, series, source, origin, delivered, in_table)
    select 1, 's' || s, '', '', now(), true from generate_series(1, series_count) s on conflict do nothing;

    insert into dfm_private.observations (pipeline_id, vintage, series, period, value)
    select 1, timestamptz '2020-01-01Z' + v * interval '24 hours', 's' || s, to_char(date '2000-01-01' + p * interval '1 month', 'YYYY-MM'), random()
    from generate_series(first_vintage, last_vintage) v, generate_series(1, series_count) s, generate_series(0, 199) p
    order by v;

    insert into dfm_private.nowcasts (model_id, vintage, target, period, fit_id, mean)
    select 1, timestamptz '2020-01-01Z' + v * interval '24 hours', 's' || t, '2020Q1', 1, random()
    from generate_series(first_vintage, last_vintage) v, generate_series(1, 20) t
    order by v;

    insert into dfm_private.news (model_id, vintage, target, period, kind, series, impact)
    select 1, timestamptz '2020-01-01Z' + v * interval '24 hours', 's' || t, '2020Q1', 'revision', 's' || s, random()
    from generate_series(first_vintage, last_vintage) v, generate_series(1, 20) t, generate_series(1, series_count) s
    order by v;

    update dfm_private.models set vintage = timestamptz '2020-01-01Z' + last_vintage * interval '24 hours';
$$;
