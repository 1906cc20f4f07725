using System.Threading.Channels;

namespace DfmPipeline.Worker.Hosting;

/// <summary>Cuts the dispatcher's pause short. Signals that come together count as one.</summary>
internal sealed class Wakeup
{
    private readonly Channel<bool> signals = Channel.CreateBounded<bool>(1);

    public void Signal() => signals.Writer.TryWrite(true);

    public async Task WaitAsync(TimeSpan longest, CancellationToken cancellation)
    {
        using var timer = new Timer(_ => Signal(), null, longest, Timeout.InfiniteTimeSpan);
        await signals.Reader.ReadAsync(cancellation);
    }
}
