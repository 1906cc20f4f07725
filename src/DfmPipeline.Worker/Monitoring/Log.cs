using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Monitoring;

/// <summary>Every event that the service logs. Ids, names and fields are listed in docs/service.md, and never change their meaning.</summary>
internal static partial class Log
{
    public const string Category = "dfm";

    [LoggerMessage(1000, LogLevel.Information, "worker {Worker} is listening on {Urls}, with {Pipelines} pipeline(s)")]
    public static partial void WorkerStarted(this ILogger log, string worker, string urls, int pipelines);

    [LoggerMessage(1001, LogLevel.Information, "worker {Worker} has stopped")]
    public static partial void WorkerStopped(this ILogger log, string worker);

    [LoggerMessage(1002, LogLevel.Warning, "the database cannot be reached, and is tried again: {Reason}")]
    public static partial void DatabaseAway(this ILogger log, string reason);

    [LoggerMessage(1003, LogLevel.Information, "the database is ready")]
    public static partial void DatabaseReady(this ILogger log);

    [LoggerMessage(1004, LogLevel.Information, "applied migration {Migration}")]
    public static partial void Migrated(this ILogger log, string migration);

    [LoggerMessage(1005, LogLevel.Error, "the worker cannot take on work, and tries again: {Reason}")]
    public static partial void DispatchFailed(this ILogger log, string reason, Exception? fault);

    [LoggerMessage(1100, LogLevel.Information, "{Pipeline}: scheduled at '{Schedule}' from {Path}")]
    public static partial void PipelineScheduled(this ILogger log, string pipeline, string schedule, string path);

    [LoggerMessage(1101, LogLevel.Information, "{Pipeline}: retired, as its file is gone")]
    public static partial void PipelineRetired(this ILogger log, string pipeline);

    [LoggerMessage(1102, LogLevel.Error, "{Reason} (the last good version of the file, if any, keeps running)")]
    public static partial void PipelineFileInvalid(this ILogger log, string reason);

    [LoggerMessage(2000, LogLevel.Information, "{Pipeline}: run {RunId} {Status}, with {Vintages} new vintage(s), in {Seconds} s")]
    public static partial void RunFinished(this ILogger log, string pipeline, long runId, string status, int vintages, double seconds);

    [LoggerMessage(2001, LogLevel.Warning, "{Pipeline}: the run was interrupted, and the next carries on: {Reason}")]
    public static partial void RunInterrupted(this ILogger log, string pipeline, string reason);

    [LoggerMessage(2002, LogLevel.Warning, "{Pipeline}: waiting for another run to finish")]
    public static partial void WaitingForLock(this ILogger log, string pipeline);

    [LoggerMessage(2003, LogLevel.Error, "{Pipeline}: unexpected failure: {Reason}")]
    public static partial void Unexpected(this ILogger log, string pipeline, string reason, Exception fault);

    [LoggerMessage(2004, LogLevel.Warning, "ended the session of {Runners} runner(s) that had fallen silent while holding a lock")]
    public static partial void RunnerEvicted(this ILogger log, int runners);

    [LoggerMessage(3000, LogLevel.Information, "{Pipeline}: stored {Deliveries} delivery(ies) as {Vintages} new vintage(s)")]
    public static partial void Stored(this ILogger log, string pipeline, int deliveries, int vintages);

    [LoggerMessage(3001, LogLevel.Error, "{Pipeline}: {Reason}")]
    public static partial void SourceFailed(this ILogger log, string pipeline, string reason, Exception? fault);

    [LoggerMessage(3002, LogLevel.Error, "{Pipeline}: {Reason}")]
    public static partial void FileRefused(this ILogger log, string pipeline, string reason);

    [LoggerMessage(3003, LogLevel.Warning, "{Pipeline}: {Reason}")]
    public static partial void SourceWarning(this ILogger log, string pipeline, string reason);

    [LoggerMessage(3004, LogLevel.Warning, "{Pipeline}: {Origin} is late. It is stored under {Vintage}, and what it changes today is published now")]
    public static partial void LateDelivery(this ILogger log, string pipeline, string origin, string vintage);

    [LoggerMessage(3005, LogLevel.Warning, "{Pipeline}: {Series} in {Origin} is held: {Reason}")]
    public static partial void SeriesHeld(this ILogger log, string pipeline, string series, string origin, string reason);

    [LoggerMessage(3006, LogLevel.Warning, "{Pipeline}: {Series} is set aside: {Reason}")]
    public static partial void SeriesSetAside(this ILogger log, string pipeline, string series, string reason);

    [LoggerMessage(3007, LogLevel.Information, "{Pipeline}: {Series} is missing from {Origin}; its earlier values stand")]
    public static partial void SeriesMissing(this ILogger log, string pipeline, string series, string origin);

    [LoggerMessage(4000, LogLevel.Information, "{Pipeline}: {Model} published {Vintages} vintage(s), up to {Vintage}")]
    public static partial void Published(this ILogger log, string pipeline, string model, int vintages, string vintage);

    [LoggerMessage(4001, LogLevel.Information, "{Pipeline}: {Model} was fitted at {Vintage} in {Seconds} s and {Iterations} iteration(s): {StopReason}")]
    public static partial void Fitted(this ILogger log, string pipeline, string model, string vintage, double seconds, int iterations, string stopReason);

    [LoggerMessage(4002, LogLevel.Warning, "{Pipeline}: {Model}: {Reason}")]
    public static partial void FitWarning(this ILogger log, string pipeline, string model, string reason);

    [LoggerMessage(4003, LogLevel.Warning, "{Pipeline}: {Model} is degraded, and publishes with its last good parameters: {Reason}")]
    public static partial void ModelDegraded(this ILogger log, string pipeline, string model, string reason);

    [LoggerMessage(4004, LogLevel.Error, "{Pipeline}: {Model} cannot publish: {Reason}")]
    public static partial void ModelFailed(this ILogger log, string pipeline, string model, string reason);

    [LoggerMessage(4005, LogLevel.Warning, "{Pipeline}: {Model} passes over the vintages it cannot publish: {Reason}")]
    public static partial void VintageSkipped(this ILogger log, string pipeline, string model, string reason);
}
