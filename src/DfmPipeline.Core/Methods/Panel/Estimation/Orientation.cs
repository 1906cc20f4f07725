using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Chooses the indexes' sign, which the likelihood leaves open.</summary>
internal static class Orientation
{
    /// <summary>A loading this large has a whole vote, and a smaller one its share.</summary>
    private const double FullVote = 0.3;

    /// <summary>Makes the index rise with most indicators; on a tie, with the first that has a say.</summary>
    public static void FollowMajority(PanelParameters parameters)
    {
        var votes = Array.ConvertAll(PanelParameters.Average(parameters.Loadings, parameters.Indicators), loading => Math.Clamp(loading / FullVote, -1, 1));
        var verdict = Math.Abs(votes.Sum()) >= 0.5 ? votes.Sum() : votes.FirstOrDefault(vote => Math.Abs(vote) >= 0.5, votes.Sum());
        parameters.Rescale([.. Enumerable.Repeat(verdict < 0 ? -1.0 : 1, parameters.Units)]);
    }

    /// <summary>Where one unit's index can change sign alone, turns it to agree with the average unit's.</summary>
    public static void AlignUnits(PanelParameters parameters)
    {
        if (parameters.Structure.OwnLoadings && !parameters.Structure.IsSpatial)
        {
            var average = PanelParameters.Average(parameters.Loadings, parameters.Indicators);
            parameters.Rescale([.. parameters.Loadings.Chunk(parameters.Indicators).Select(own => Simd.Dot(own, average) < 0 ? -1.0 : 1)]);
        }
    }
}
