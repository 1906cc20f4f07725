using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Worker.Pipelines;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Quartz;

namespace DfmPipeline.Worker.Hosting;

/// <summary>The pipelines' cron schedules, on Quartz's clustered store: each firing happens on one replica.</summary>
internal sealed class Timetable(IScheduler scheduler) : IAsyncDisposable
{
    private const string Group = "pipelines";

    public static async Task<Timetable> StartAsync(string connectionString, string worker, Schedules schedules, Wakeup wakeup, ILoggerFactory logs, CancellationToken cancellation)
    {
        var scheduler = await QuartzSchedulerBuilder.Create(quartz =>
        {
            quartz.Services.AddSingleton(logs).AddSingleton(schedules).AddSingleton(wakeup);
            quartz.ConfigureScheduler(options =>
            {
                options.InstanceName = "dfm";
                options.InstanceId = worker;
                options.IdleWaitTime = TimeSpan.FromSeconds(5);
                options.MaxBatchSize = 4;
            });
            quartz.UseDefaultThreadPool(4);
            quartz.UsePersistentStore(store =>
            {
                store.UsePostgres(Database.WithDefaults(connectionString));
                store.UseClustering(cluster => (cluster.CheckinInterval, cluster.CheckinMisfireThreshold) = (TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(10)));
                store.ProvisionSchema();
                store.ConfigureStore(options =>
                {
                    options.TablePrefix = "dfm_private.qrtz_";
                    options.DbRetryInterval = TimeSpan.FromSeconds(3);
                });
            });
        }).BuildScheduler(cancellation);
        var timetable = new Timetable(scheduler);
        try
        {
            await scheduler.Start(cancellation);
            return timetable;
        }
        catch
        {
            await timetable.DisposeAsync();
            throw;
        }
    }

    /// <summary>Adds or replaces a pipeline's schedule, and returns its next firing.</summary>
    public async Task<DateTime?> SetAsync(Pipeline pipeline, CancellationToken cancellation)
    {
        var cron = CronExpression.Parse(pipeline.Schedule, CronFormat.Unix).WithTimeZone(pipeline.TimeZone);
        if (cron.GetNextValidTimeAfter(TimeProvider.System.GetUtcNow()) is not { } next)
        {
            await RemoveAsync(pipeline.Name, cancellation);
            return null;
        }

        var job = JobBuilder.Create<FiringJob>().WithIdentity(pipeline.Name, Group).Build();
        var trigger = TriggerBuilder.Create().WithIdentity(pipeline.Name, Group).WithSchedule(CronScheduleBuilder.Create(cron)).Build();
        await scheduler.ScheduleJob(job, trigger, ScheduleJobOptions.Replacing, cancellation);
        return next.UtcDateTime;
    }

    public async Task RemoveAsync(string pipeline, CancellationToken cancellation) => await scheduler.DeleteJob(new JobKey(pipeline, Group), cancellation);

    /// <summary>Quartz waits for a database that is away, and a stop must not.</summary>
    public async ValueTask DisposeAsync() =>
        await Task.Run(async () => await scheduler.Shutdown(false, CancellationToken.None)).WaitAsync(TimeSpan.FromSeconds(2)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}

/// <summary>A firing only asks for a run. Quartz stores this class's name, so renaming it would strand the stored jobs.</summary>
internal sealed class FiringJob(Schedules schedules, Wakeup wakeup) : IJob
{
    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken)
    {
        if (await schedules.RequestAsync(context.JobDetail.Key.Name, context.NextFireTimeUtc?.UtcDateTime, cancellationToken))
        {
            wakeup.Signal();
        }
    }
}
