using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// Ranks within a period, with 90% intervals from draws of the indexes given the data. Each unit's draws are the normal quantiles
/// in a random order (a Latin hypercube), so its own uncertainty carries no sampling error.
/// </summary>
internal sealed class Ranking
{
    private const int Draws = 220;

    // The 12th of 220 draws lies at the share 11.5 / 220, the nearest to 5%.
    private const int Tail = 11;

    private readonly int units;

    // By draw, then unit.
    private readonly double[] noise;
    private readonly int[] ranks;

    public Ranking(int units, int seed)
    {
        (this.units, noise, ranks) = (units, new double[Draws * units], new int[Draws * units]);
        var (random, quantiles) = (new Random(seed), Enumerable.Range(0, Draws).Select(n => Normal.InvCDF(0, 1, (n + 0.5) / Draws)).ToArray());
        for (var unit = 0; unit < units; unit++)
        {
            random.Shuffle(quantiles);
            for (var draw = 0; draw < Draws; draw++)
            {
                noise[(draw * units) + unit] = quantiles[draw];
            }
        }
    }

    /// <summary>For each unit; null for one that is not among <paramref name="ranked"/>.</summary>
    /// <param name="covariances">The whole matrix, or for independent units its diagonal.</param>
    public (int Rank, int Lower, int Upper)?[] Of(double[] means, double[] covariances, int[] ranked)
    {
        var (count, result) = (ranked.Length, new (int, int, int)?[units]);
        var root = covariances.Length == units ? Array.ConvertAll(covariances, Math.Sqrt) : Square.Root(covariances, units);
        var (sorter, values, central) = (new Sorter(count), Array.ConvertAll(ranked, unit => means[unit]), new int[count]);
        sorter.Rank(values, central);
        for (var draw = 0; draw < Draws; draw++)
        {
            var shocks = noise.AsSpan(draw * units, units);
            for (var n = 0; n < count; n++)
            {
                var unit = ranked[n];
                values[n] = means[unit] + (root.Length == units ? root[unit] * shocks[unit] : Simd.Dot(shocks, root.AsSpan(unit * units)));
            }

            sorter.Rank(values, ranks.AsSpan(draw * count, count));
        }

        var own = new int[Draws];
        for (var n = 0; n < count; n++)
        {
            for (var draw = 0; draw < Draws; draw++)
            {
                own[draw] = ranks[(draw * count) + n];
            }

            Array.Sort(own);
            result[ranked[n]] = (central[n], Math.Min(own[Tail], central[n]), Math.Max(own[Draws - 1 - Tail], central[n]));
        }

        return result;
    }

    /// <summary>A bucket sort, whose time is linear in the number of values.</summary>
    private sealed class Sorter(int count)
    {
        private readonly int[] ends = new int[(4 * count) + 2];
        private readonly int[] buckets = new int[count];
        private readonly int[] order = new int[count];
        private readonly double[] keys = new double[count];

        /// <summary>The highest value has rank 1.</summary>
        public void Rank(double[] values, Span<int> ranks)
        {
            double least = double.PositiveInfinity, most = double.NegativeInfinity;
            foreach (var value in values)
            {
                (least, most) = (value < least ? value : least, value > most ? value : most);
            }

            var scale = 4 * count / (most - least + 1e-12);
            Array.Clear(ends);
            for (var n = 0; n < count; n++)
            {
                ends[(buckets[n] = (int)((most - values[n]) * scale)) + 1]++;
            }

            for (var bucket = 1; bucket < ends.Length; bucket++)
            {
                ends[bucket] += ends[bucket - 1];
            }

            for (var n = 0; n < count; n++)
            {
                var at = ends[buckets[n]]++;
                (keys[at], order[at]) = (-values[n], n);
            }

            for (int from = 0, to; from < count; from = to)
            {
                if ((to = ends[buckets[order[from]]]) - from > 1)
                {
                    keys.AsSpan(from..to).Sort(order.AsSpan(from..to));
                }
            }

            for (var at = 0; at < count; at++)
            {
                ranks[order[at]] = at + 1;
            }
        }
    }
}
