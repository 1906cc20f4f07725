using DfmPipeline.Storage.Publishing;

namespace DfmPipeline.Worker.Running;

/// <summary>
/// Commits a model's publications in order while its next steps are computed. A step takes less time than a commit,
/// so those that follow each other closely share one.
/// </summary>
internal sealed class Outbox(Func<IReadOnlyList<Publication>, Task> commit)
{
    private const int MostWaiting = 40;
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(200);
    private readonly List<Publication> waiting = [];
    private long since;
    private Task writing = Task.CompletedTask;

    public async Task AddAsync(Publication publication)
    {
        since = waiting.Count == 0 ? TimeProvider.System.GetTimestamp() : since;
        waiting.Add(publication);
        if (waiting.Count >= MostWaiting || TimeProvider.System.GetElapsedTime(since) > Linger)
        {
            await SendAsync();
        }
    }

    /// <summary>Awaits a step. Should it take long, what is ready does not wait for it.</summary>
    public async Task<T> DuringAsync<T>(Task<T> step)
    {
        if (waiting.Count > 0)
        {
            await ((Task)step).WaitAsync(Linger).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!step.IsCompleted)
            {
                await SendAsync();
            }
        }

        return await step;
    }

    /// <summary>Returns when all is committed.</summary>
    public async Task FlushAsync()
    {
        await SendAsync();
        await writing;
    }

    private async Task SendAsync()
    {
        await writing;
        if (waiting.Count > 0)
        {
            Publication[] batch = [.. waiting];
            waiting.Clear();
            writing = Task.Run(() => commit(batch));
        }
    }
}
