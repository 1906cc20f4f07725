using System.Net.Sockets;
using Npgsql;
using Polly;
using Polly.Retry;

namespace DfmPipeline.Storage.Connections;

/// <summary>Opens the database, and tells an outage from a fault.</summary>
internal static class Database
{
    public static NpgsqlDataSource Open(string connectionString)
    {
        // The slim builder leaves out type mappings that cost start-up time and are not used.
        var builder = new NpgsqlSlimDataSourceBuilder(WithDefaults(connectionString)).EnableArrays().EnableTransportSecurity().EnableIntegratedSecurity();
        return builder.ConfigureTypeLoading(types => types.EnableTypeLoading(false)).Build();
    }

    /// <summary>The user's settings, and ours where they give none.</summary>
    public static string WithDefaults(string connectionString)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString);
        var given = settings.Keys.ToHashSet();
        settings.ApplicationName ??= "dfm";
        (string Key, object Value)[] defaults = [("Command Timeout", 300), ("Maximum Pool Size", 32), ("GSS Encryption Mode", "Disable")];
        foreach (var (key, value) in defaults.Where(setting => !given.Contains(setting.Key)))
        {
            settings[key] = value;
        }

        return settings.ConnectionString;
    }

    /// <summary>Whether the server is away or the connection was cut, so that the same work may succeed later.</summary>
    public static bool IsOutage(Exception fault) => fault switch
    {
        PostgresException server => server.IsTransient || server.SqlState is PostgresErrorCodes.IdleSessionTimeout or "25P03",
        NpgsqlException client => client.IsTransient || client.InnerException is SocketException or IOException,
        _ => fault is LockLostException,
    };

    /// <summary>An outage in words for a command's user.</summary>
    public static IOException Unreachable(Exception outage) =>
        new($"the database cannot be reached: {outage.Message.TrimEnd('.')}. Check DFM_DATABASE and the server.", outage);

    /// <summary>Repeats work that met an outage, with growing pauses.</summary>
    /// <param name="patience">How long an outage may last; null waits for good.</param>
    /// <param name="waiting">Told of each failed try.</param>
    public static async Task<T> RetryAsync<T>(Func<Task<T>> work, TimeSpan? patience, Action<Exception> waiting, CancellationToken cancellation)
    {
        try
        {
            // The first try is made without Polly, which a short command then never loads.
            return await work();
        }
        catch (Exception fault) when (IsOutage(fault) && patience != TimeSpan.Zero)
        {
            waiting(fault);
        }

        return await KeepTryingAsync(work, patience, waiting, cancellation);
    }

    private static async Task<T> KeepTryingAsync<T>(Func<Task<T>> work, TimeSpan? patience, Action<Exception> waiting, CancellationToken cancellation)
    {
        var since = TimeProvider.System.GetTimestamp();
        var retry = new RetryStrategyOptions
        {
            ShouldHandle = attempt => ValueTask.FromResult(
                attempt.Outcome.Exception is { } fault && IsOutage(fault) && !(TimeProvider.System.GetElapsedTime(since) > patience)),
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(200),
            MaxDelay = TimeSpan.FromSeconds(3),
            UseJitter = true,
            OnRetry = attempt =>
            {
                waiting(attempt.Outcome.Exception!);
                return ValueTask.CompletedTask;
            },
        };
        return await new ResiliencePipelineBuilder().AddRetry(retry).Build().ExecuteAsync(async _ => await work(), cancellation);
    }
}

/// <summary>The connection that held a pipeline's lock is gone, so another runner may have taken over.</summary>
internal sealed class LockLostException(Exception? cause) : Exception("the connection to the database was lost, and the pipeline's lock with it.", cause);
