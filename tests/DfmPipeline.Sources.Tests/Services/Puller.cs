using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Tests.Services;

/// <summary>Pulls a source that points at a loopback server, and keeps its cursors and data as the service would.</summary>
internal sealed class Puller : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly Dictionary<string, string> cursors = [];
    private readonly Setting setting;
    private Snapshot data = Snapshot.Empty;

    public Puller(LoopbackServer server, string kind, params (string Key, object Value)[] keys)
    {
        var keyFile = folder.Write("key", FakeFred.Key + "\n");
        setting = Setting.Map(("kind", kind), ("base_url", server.Url), ("key_file", keyFile), ("retry_wait", 0.01), ("rate_limit", "1000/second"), ("guard", "false")).With(keys);
    }

    public IReadOnlyList<SeriesSpec> Series { get; set; } = [];

    public DateTime Now { get; set; } = new(2026, 3, 10, 12, 0, 0, DateTimeKind.Utc);

    public List<string> Warnings { get; } = [];

    public List<Batch> Batches { get; } = [];

    /// <summary>What the pull changed, as "vintage series period value".</summary>
    public async Task<List<string>> PullAsync()
    {
        Batches.Clear();
        var source = SourceFactory.Create(setting, Series, folder.Path).Source;
        await foreach (var batch in source.PullAsync(new PullContext(new Dictionary<string, string>(cursors), Now, Warnings.Add), TestContext.Current.CancellationToken))
        {
            Assert.DoesNotContain(FakeFred.Key, $"{source.Key} {batch.Origin} {batch.Cursor} {string.Concat(batch.Deliveries.Select(delivery => delivery.Origin))}");
            Batches.Add(batch);
            cursors[batch.Origin] = batch.Cursor;
        }

        var lines = new List<string>();
        foreach (var delivery in Batches.SelectMany(batch => batch.Deliveries).OrderBy(delivery => delivery.Vintage))
        {
            var changes = DeliveryIntake.Compare(data, delivery).Changes;
            lines.AddRange(changes.Select(change => $"{Moments.Format(delivery.Vintage)} {change.Series} {change.Period} {change.Value}"));
            data = data.With(changes);
        }

        return lines;
    }

    /// <summary>The message of a pull that must fail, and deliver nothing.</summary>
    public async Task<string> FailAsync()
    {
        var fault = await Assert.ThrowsAsync<SourceException>(PullAsync);
        Assert.Empty(Batches);
        Assert.DoesNotContain(FakeFred.Key, fault.ToString());
        return fault.Message;
    }

    public void Dispose() => folder.Dispose();
}
