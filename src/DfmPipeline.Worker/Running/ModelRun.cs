using System.Diagnostics;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Publishing;
using DfmPipeline.Worker.Monitoring;

namespace DfmPipeline.Worker.Running;

/// <summary>Takes one model through the vintages that it has not published.</summary>
internal sealed class ModelRun
{
    private readonly PipelineRun run;
    private readonly Round round;
    private readonly ModelSpec model;
    private readonly StoredModel stored;
    private readonly Outbox outbox;
    private readonly string definition;
    private readonly string attempt;
    private readonly HashSet<string> warned = [];
    private string? degraded;
    private Fault? failure;
    private ModelState? state;
    private bool tooSlow;

    // Counted as they are committed.
    private DateTime? newest;
    private int published;
    private int fits;

    public ModelRun(PipelineRun run, Round round, ModelSpec model, StoredModel stored)
    {
        (this.run, this.round, this.model, this.stored, outbox) = (run, round, model, stored, new Outbox(CommitAsync));
        var spec = run.Pipeline.Spec;
        definition = $"{Step.Fingerprint(spec, model)} {string.Join(',', spec.Targets.Order(StringComparer.Ordinal))} {SeriesWatch.TakenWhole(run.Pipeline)}";
        attempt = $"{round.Vintage?.Ticks} {definition} {model.Settings.Canonical()}";
        (newest, degraded) = (stored.Vintage, stored.Degraded);
    }

    /// <summary>The share of its vintages that are done.</summary>
    public double Done { get; private set; }

    /// <summary>A failure may have been the machine's, so it is tried again once a day even when nothing has changed.</summary>
    private string FailedAttempt => $"{attempt} {Moments.DayOf(run.Options.Time.GetUtcNow().UtcDateTime):O}";

    private string Pipeline => run.Pipeline.Name;

    public async Task<ModelReport> RunAsync(CancellationToken cancellation)
    {
        var behind = round.Vintage is not null && !(stored.Vintage >= round.Vintage);
        var edited = stored.Vintage is not null && (stored.Definition != definition || (stored.Degraded is not null && stored.Attempt != attempt));
        if (stored.Error is not null && stored.Attempt == FailedAttempt && run.Options.Scheduled)
        {
            failure = new Fault(stored.Error, IsInput: false);
        }
        else if (behind || edited)
        {
            await WorkAsync(behind, cancellation);
        }
        else if (stored.Error is not null)
        {
            // The edit that broke it was undone.
            await run.Models.NoteAttemptAsync(stored, attempt, null);
        }

        Done = 1;
        return new ModelReport(model.Name, newest, published, fits, degraded, failure);
    }

    private async Task WorkAsync(bool behind, CancellationToken cancellation)
    {
        using var span = Tracing.Start("model", Pipeline)?.SetTag("dfm.model", model.Name);
        await run.TakeSeatAsync(cancellation);
        try
        {
            try
            {
                var data = stored.Vintage is { } last ? await round.SeenAtAsync(last) : Snapshot.Empty;
                state = stored.Vintage is null ? null : await run.Models.RestoreAsync(stored, data);

                // An edit on unchanged data gets a vintage of its own, so that nothing published is rewritten.
                await (behind ? CatchUpAsync(data, cancellation) : StepAsync(data, stored.Vintage!.Value.AddMicroseconds(1), Causes.Edit, cancellation));
            }
            finally
            {
                run.LeaveSeat();
                await outbox.FlushAsync();
            }
        }
        catch (Exception fault) when (!Database.IsOutage(fault) && !cancellation.IsCancellationRequested)
        {
            Fail(fault, null);
        }

        await run.Models.NoteAttemptAsync(stored, failure is null ? attempt : FailedAttempt, failure?.Message);
        if (failure is not null)
        {
            run.Log.ModelFailed(Pipeline, model.Name, failure.Message);
            span?.SetStatus(ActivityStatusCode.Error, failure.Message);
        }
    }

    private async Task CatchUpAsync(Snapshot data, CancellationToken cancellation)
    {
        var (total, done, after) = (await round.Store.CountAsync(stored.Vintage, round.Vintage!.Value), 0, stored.Vintage);
        var skipped = 0;
        while (done < total)
        {
            foreach (var vintage in (await round.Store.PageAfterAsync(after)).Take(total - done))
            {
                (data, after) = (data.With(vintage.Changes), vintage.Vintage);
                await StepAsync(data, vintage.Vintage, vintage.Late ? Causes.LateData : Causes.Data, cancellation);
                if (tooSlow && state is null)
                {
                    return;
                }

                if (failure is not null && ++skipped == 1 && done + 1 < total)
                {
                    run.Log.VintageSkipped(Pipeline, model.Name, failure.Message);
                }

                Done = (double)++done / total;
                run.ReportProgress();
            }
        }
    }

    /// <summary>A vintage on which the model has nothing to publish, such as one with too little data, is passed over.</summary>
    private async Task StepAsync(Snapshot data, DateTime vintage, string cause, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var sourceOf = await round.SourceOfAsync();

        // After one fit has run into its time limit, only the newest vintage spends that time again.
        var hold = tooSlow && vintage < round.Vintage;
        var started = run.Options.Time.GetTimestamp();

        // Not waiting for a fit that is slow to notice its token keeps a stop prompt.
        var (publication, fault) = await outbox.DuringAsync(Task.Run(Compute, cancellation).WaitAsync(cancellation));
        tooSlow |= publication is not { Degraded: null } && run.Options.Time.GetElapsedTime(started) >= model.TimeLimit;
        if (publication is null)
        {
            Fail(fault!, vintage);
            return;
        }

        if (publication.Degraded is not null && degraded is null)
        {
            run.Log.ModelDegraded(Pipeline, model.Name, publication.Degraded);
        }

        (state, degraded, failure) = (publication.Result.State, publication.Degraded, null);
        await outbox.AddAsync(publication);

        (Publication?, Exception?) Compute()
        {
            using var span = Tracing.Start("step", Pipeline)?.SetTag("dfm.model", model.Name).SetTag("dfm.vintage", Moments.Format(vintage));
            try
            {
                var spec = run.Pipeline.Resolve(data, sourceOf);
                var input = new StepInput(spec, model, data, vintage) { Previous = state, Unattended = true, HoldParameters = hold, Time = run.Options.Time };
                var made = CheckedStep.Run(input, cause, isNewest: vintage >= round.Vintage, cancellation);
                span?.SetTag("dfm.refitted", made.Result.Refitted);
                return (hold ? made with { Degraded = degraded } : made, null);
            }
            catch (Exception thrown) when (!cancellation.IsCancellationRequested)
            {
                span?.SetStatus(ActivityStatusCode.Error, thrown.Message);
                return (null, thrown);
            }
        }
    }

    private async Task CommitAsync(IReadOnlyList<Publication> batch)
    {
        using var span = Tracing.Start("publish", Pipeline)?.SetTag("dfm.model", model.Name).SetTag("dfm.vintages", batch.Count);
        await run.Models.PublishAsync(stored, definition, batch);
        foreach (var result in batch.Select(publication => publication.Result).Where(result => result.Refitted))
        {
            var (summary, vintage) = (result.State.Fit.Summary, Moments.Format(result.State.Vintage));
            run.Log.Fitted(Pipeline, model.Name, vintage, Math.Round(result.FitSeconds!.Value, 3), summary.Iterations, summary.StopReason);
            foreach (var warning in summary.Warnings.Where(warned.Add))
            {
                run.Log.FitWarning(Pipeline, model.Name, warning);
            }

            fits++;
        }

        var last = Moments.Format(batch[^1].Vintage);
        run.Log.Published(Pipeline, model.Name, batch.Count, last);
        (published, newest) = (published + batch.Count, batch[^1].Vintage);
    }

    private void Fail(Exception fault, DateTime? vintage)
    {
        if (fault is not (InputException or EstimationException) && failure is null)
        {
            run.Log.Unexpected(Pipeline, fault.Message, fault);
        }

        var place = vintage is { } moment ? $" at {Moments.Format(moment)}" : "";
        failure = new Fault($"model '{model.Name}'{place}: {fault.Message}", fault is InputException);
    }
}
