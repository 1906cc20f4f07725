using System.Text.Json.Nodes;
using DfmPipeline.Studies;
using static DfmPipeline.Benchmarks.Figures;

namespace DfmPipeline.Benchmarks;

/// <summary>Fresh processes of <c>dfm</c> beside statsmodels.</summary>
internal static class PeerComparison
{
    private const double VarianceFloor = 1e-4;
    private static readonly Dictionary<Workload, Finished> PeerFits = [];

    public static async Task<string> FitsAsync(params Workload[] workloads)
    {
        var (speed, likelihood) = (new List<string[]>(), new List<string[]>());
        foreach (var workload in workloads)
        {
            var (peer, ours) = (await PeerFitAsync(workload), await Programs.ColdFitAsync(workload));
            var memory = peer.Megabytes / ours.Megabytes;
            speed.Add([
                $"`{workload.Name}`, {workload.AsOf}", Time(ours.FitSeconds), Time(peer.FitSeconds) + Waiting(peer), AtLeast(peer.FitSeconds / ours.FitSeconds, 40),
                $"{ours.Megabytes:N0} MB", $"{peer.Megabytes:N0} MB", workload == Workload.NyFed ? $"{memory:F2} ×, no target" : AtLeast(memory, 10)]);
            likelihood.Add([
                $"`{workload.Name}`", $"{ours.LogLikelihood:F2} in {ours.Number("iterations")} iterations",
                Beside(ours, peer.LogLikelihood), Beside(ours, await FlooredLikelihoodAsync(workload))]);
        }

        return StudyPage.Table(["cold fit", "dfm", "peer", "faster (target 40, aim 100)", "dfm's memory", "peer's memory", "smaller (target 10)"], speed) + "\n\n"
            + StudyPage.Table(["log-likelihood (target: no lower)", "dfm", "peer, as it reports", "peer's parameters within the floor"], likelihood);
    }

    public static async Task<string> CommandsAsync()
    {
        string[] news = ["news", Workload.FredMd.File, "--from", "2020-05-31", "--to", "2020-06-30", "--params", Path.Combine(StudyPage.Shared, "reference", "fred-md.params.json"), "--json"];
        var (peer, ours) = (await Programs.PeerAsync(news), await Programs.MedianAsync(() => Programs.DfmAsync(news), run => run.WallSeconds));
        var expected = peer.Json["news"]![0]!;
        var found = ours.Json["news"]!.AsArray().Single(one => (string?)one!["period"] == (string?)expected["period"])!;
        if (!(Math.Abs((double)found["new"]! - (double)expected["new"]!) < 1e-6))
        {
            throw new InvalidOperationException($"dfm news gives {found["new"]} where the peer gives {expected["new"]}.");
        }

        var (peerFit, (run, work)) = (await PeerFitAsync(Workload.NyFed), await Programs.CatchUpAsync(Workload.NyFed));
        return StudyPage.Table(["whole process", "dfm", "peer", "faster", "target", "aim"], [
            ["`dfm news` on `fred-md`, 2020-05-31 to 2020-06-30, given parameters", Time(ours.WallSeconds), Time(peer.WallSeconds) + Waiting(peer), AtLeast(peer.WallSeconds / ours.WallSeconds, 15), "15", "30"],
            [$"`dfm run` on `nyfed` into an empty database: {work}", Time(run.WallSeconds), $"{Time(peerFit.FitSeconds)} for one fit{Waiting(peerFit)}", AtLeast(peerFit.FitSeconds / run.WallSeconds, 1), "1", "3"],
        ]);
    }

    // A peer that had to wait for a core flatters the ratio.
    private static string Waiting(Finished peer) =>
        peer.ProcessorSeconds < 0.9 * peer.WallSeconds ? $" (it had a core {100 * peer.ProcessorSeconds / peer.WallSeconds:F0}% of the time)" : "";

    private static string Beside(Finished ours, double theirs) => ours.LogLikelihood >= theirs ? $"{theirs:F2}" : $"**{theirs:F2}, missed**";

    private static string ParameterFile(Workload workload) => Path.Combine(Programs.Scratch, $"{workload.Name}.params.json");

    private static async Task<Finished> PeerFitAsync(Workload workload) => PeerFits.TryGetValue(workload, out var fit)
        ? fit
        : PeerFits[workload] = await Programs.PeerAsync([.. workload.FitArguments, "--save-params", ParameterFile(workload)]);

    // The peer has no floor on error variances, so its own likelihood can belong to a model that dfm may not choose.
    private static async Task<double> FlooredLikelihoodAsync(Workload workload)
    {
        var parameters = JsonNode.Parse(await File.ReadAllTextAsync(ParameterFile(workload)))!;
        foreach (var series in parameters["series"]!.AsArray())
        {
            var variance = (double)series!["variance"]!;
            if (variance < VarianceFloor)
            {
                Console.Error.WriteLine($"{workload.Name}: the peer's variance of {series["id"]} is {variance:G2}.");
                series["variance"] = VarianceFloor;
            }
        }

        var floored = Path.ChangeExtension(ParameterFile(workload), "floored.json");
        await File.WriteAllTextAsync(floored, parameters.ToJsonString());
        return (await Programs.DfmAsync([.. workload.FitArguments, "--params", floored])).LogLikelihood;
    }
}
