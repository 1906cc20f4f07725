namespace DfmPipeline.Core.Engine;

/// <summary>
/// One series' errors as a chain of nodes. Errors that no observation involves are integrated out, by linking across the gap.
/// Steps between consecutive values of a plain series are of kind 0 and are not listed: they are handled a run at a time.
/// </summary>
internal sealed class ErrorChain
{
    private readonly LatentLayout layout;
    private readonly int[] regressors;
    private readonly int[] freeTimes;
    private readonly int[] freeIndexes;
    private readonly NodeForm solved;
    private int[]? nodeTimes;

    /// <param name="freeTimes">From <see cref="FreeTimes"/>.</param>
    /// <param name="freeIndexes">The latent variable of each.</param>
    public ErrorChain(LatentLayout layout, ObservedSeries data, int[] regressors, int[] freeTimes, int[] freeIndexes)
    {
        (this.layout, Data, this.regressors, this.freeTimes, this.freeIndexes) = (layout, data, regressors, freeTimes, freeIndexes);
        solved = NodeForm.Solved(data.Weights, regressors.Length);
        var serial = layout.Shape.SerialErrors;
        List<int> gaps = [serial ? 1 : 0], counts = [data.IsPlain ? data.Count - (serial ? data.Runs.Length : 0) : 0];
        var links = new List<ErrorLink>();
        ErrorNode? earlier = null;
        foreach (var time in !data.IsPlain ? NodeTimes : serial ? RunStartsAndStones() : [])
        {
            var later = NodeAt(time);
            var gap = earlier is null ? 0 : time - earlier.Time;
            if (!gaps.Contains(gap))
            {
                gaps.Add(gap);
                counts.Add(0);
            }

            counts[gaps.IndexOf(gap)]++;
            links.Add(Link(later, earlier, gaps.IndexOf(gap)));
            earlier = !serial ? null : data.IsPlain && later.Row >= 0 ? NodeAt(data.Runs[data.RunAtOrBefore(later.Row)].Last + layout.Lead) : later;
        }

        (Links, Gaps, Counts) = (links.ToArray(), gaps.ToArray(), counts.ToArray());
    }

    public ObservedSeries Data { get; }

    public ErrorLink[] Links { get; }

    /// <summary>The gap of each kind of step; see <see cref="ErrorStep.Across"/>.</summary>
    public int[] Gaps { get; }

    /// <summary>The number of steps of each kind, listed or not.</summary>
    public int[] Counts { get; }

    /// <summary>The time of every node, ascending.</summary>
    public int[] NodeTimes => nodeTimes ??= SolvedAndFreeTimes();

    /// <summary>The log of the Jacobian from the solved errors to the observations.</summary>
    public double LogJacobian => Data.IsPlain ? 0 : Data.Count * Math.Log(solved.DataWeight);

    /// <summary>
    /// The times at which the error is a latent variable: where an observation sums it and is not solved for it,
    /// and every <paramref name="longestLink"/> rows of a longer gap, as stepping stones that keep the band narrow.
    /// </summary>
    public static int[] FreeTimes(ObservedSeries data, int lead, int longestLink)
    {
        var times = new List<int>();
        var (window, reached) = (data.Weights.Errors.Length, -1);
        foreach (var run in data.Runs)
        {
            for (var stone = reached + longestLink; reached >= 0 && stone <= run.First + lead - window; stone += longestLink)
            {
                times.Add(stone);
            }

            for (var end = run.First + lead; window > 1 && end <= run.Last + lead; reached = end++)
            {
                for (var time = Math.Max(reached + 1, end - window + 1); time <= end; time++)
                {
                    if (time != end - (window / 2))
                    {
                        times.Add(time);
                    }
                }
            }

            reached = run.Last + lead;
        }

        return times.ToArray();
    }

    /// <summary>The node at one of <see cref="NodeTimes"/>.</summary>
    public ErrorNode NodeAt(int time)
    {
        if (Array.BinarySearch(freeTimes, time) is >= 0 and var free)
        {
            return new ErrorNode(time, -1, [freeIndexes[free]], NodeForm.Free);
        }

        var window = Data.Weights.Errors.Length;
        var end = time + (window / 2);
        var indexes = new int[solved.Coefficients.Length];
        var n = 0;
        for (var j = 0; j < window; j++)
        {
            if (j != window / 2)
            {
                indexes[n++] = freeIndexes[Array.BinarySearch(freeTimes, end - j)];
            }
        }

        foreach (var regressor in regressors)
        {
            for (var j = 0; j < Data.Weights.Factors.Length; j++)
            {
                indexes[n++] = layout.IndexOf(end - j, regressor);
            }
        }

        return new ErrorNode(time, end - layout.Lead, indexes, solved);
    }

    /// <summary>The part of a node's α that comes from the data.</summary>
    public double DataPart(ErrorNode? node) => node is { Row: >= 0 } ? node.Form.DataWeight * Data.Values[node.Row] : 0;

    private static ErrorLink Link(ErrorNode later, ErrorNode? earlier, int kind)
    {
        int from = int.MaxValue, to = 0;
        foreach (var index in (int[])[.. later.Indexes, .. earlier?.Indexes ?? []])
        {
            (from, to) = (Math.Min(from, index), Math.Max(to, index));
        }

        return new ErrorLink(later, earlier, kind, from, to);
    }

    private int[] RunStartsAndStones()
    {
        var times = new List<int>(freeTimes);
        foreach (var run in Data.Runs)
        {
            times.Add(run.First + layout.Lead);
        }

        times.Sort();
        return times.ToArray();
    }

    private int[] SolvedAndFreeTimes()
    {
        var times = new int[freeTimes.Length + Data.Count];
        var (n, shift) = (0, layout.Lead - (Data.Weights.Errors.Length / 2));
        foreach (var run in Data.Runs)
        {
            for (var row = run.First; row <= run.Last; row++)
            {
                times[n++] = row + shift;
            }
        }

        if (freeTimes.Length > 0)
        {
            freeTimes.CopyTo(times, n);
            Array.Sort(times);
        }

        return times;
    }
}
