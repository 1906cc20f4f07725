namespace DfmPipeline.Core.Methods.Panel;

/// <summary>How a matrix ties one unit to another.</summary>
internal enum Link
{
    None,
    Free,
    Spatial,
}

/// <summary>A form of the loadings B, error variances D, transition T and shock covariance Q, numbered as in Zirogiannis and Tripodis (2013), tables 1 to 4.</summary>
internal sealed record PanelStructure(int B, int D, int T, int Q)
{
    public const string Forms = "B1 to B4, D1 or D2, T1 to T6 and Q1 to Q6";

    /// <summary>Independent units that share every parameter.</summary>
    public static PanelStructure Pooled { get; } = new(1, 1, 1, 1);

    public bool OwnLoadings => B >= 3;

    public bool CrossLoadings => B is 2 or 4;

    public bool OwnVariances => D == 2;

    public bool OwnPersistence => T is 3 or 4 or 6;

    public bool OwnShocks => Q is 3 or 4 or 6;

    public Link Spillovers => LinkOf(T);

    public Link ShockLinks => LinkOf(Q);

    public bool IsSpatial => Spillovers == Link.Spatial || ShockLinks == Link.Spatial;

    public bool LinkedDynamics => Spillovers != Link.None || ShockLinks != Link.None;

    public bool Independent => !CrossLoadings && !LinkedDynamics;

    /// <summary>Whether one unit's index can be rescaled alone without leaving the structure, so that each needs its own restriction.</summary>
    public bool ScalesByUnit => OwnLoadings && OwnShocks && Spillovers != Link.Spatial;

    /// <summary>Reads text such as <c>B1 D2 T5 Q1</c>; a letter that is left out takes form 1. Null when it is no structure.</summary>
    public static PanelStructure? Parse(string text)
    {
        var letters = string.Concat(text.Where(letter => !char.IsWhiteSpace(letter) && letter != ',')).ToUpperInvariant();
        int[] forms = [0, 0, 0, 0], most = [4, 2, 6, 6];
        foreach (var pair in letters.Chunk(2))
        {
            var (part, form) = ("BDTQ".IndexOf(pair[0], StringComparison.Ordinal), pair[^1] - '0');
            if (part < 0 || forms[part] != 0 || form < 1 || form > most[part])
            {
                return null;
            }

            forms[part] = form;
        }

        return letters.Length == 0 ? null : new(Math.Max(forms[0], 1), Math.Max(forms[1], 1), Math.Max(forms[2], 1), Math.Max(forms[3], 1));
    }

    /// <summary>The free parameters, after the restrictions that fix the indexes' scale and rotation.</summary>
    public long ParameterCount(long units, long indicators)
    {
        var pairs = units * (units - 1);
        long Each(bool own) => own ? units : 1;
        static long Links(Link link, long free) => link switch { Link.Free => free, Link.Spatial => 2, _ => 0 };
        return (indicators * (Each(OwnLoadings) + Each(OwnVariances))) + (CrossLoadings ? pairs * (indicators - 1) : 0)
            + Each(OwnPersistence) + Links(Spillovers, pairs) + Each(OwnShocks) + Links(ShockLinks, pairs / 2) - Each(ScalesByUnit);
    }

    public override string ToString() => FormattableString.Invariant($"B{B} D{D} T{T} Q{Q}");

    private static Link LinkOf(int form) => form switch { 2 or 4 => Link.Free, 5 or 6 => Link.Spatial, _ => Link.None };
}
