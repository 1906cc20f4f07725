namespace DfmPipeline.Core.Engine;

/// <summary>Factors <c>Offset</c> to <c>Offset + Size − 1</c>, which follow a VAR of their own.</summary>
internal sealed record FactorBlock(string Name, int Offset, int Size);

/// <summary>A series of a factor model.</summary>
/// <param name="Regressors">What it loads on, ascending, each as <c>lag × factors + factor</c>.</param>
internal sealed record ModelSeries(string Id, double Mean, double Scale, int[] Regressors);

/// <summary>What a factor model is made of, apart from the values of its parameters.</summary>
/// <param name="Lags">The order of each block's VAR; 0 is the static model.</param>
/// <param name="LoadingLags">Series load on the factors of this many earlier periods too.</param>
/// <param name="SerialErrors">AR(1) errors, else white noise.</param>
internal sealed record FactorShape(FactorBlock[] Blocks, int Lags, int LoadingLags, bool SerialErrors, ModelSeries[] Series)
{
    public int Factors { get; } = Blocks[^1].Offset + Blocks[^1].Size;

    /// <summary>A block of one factor lends it its name; else they are <c>block.1</c>, <c>block.2</c> and so on.</summary>
    public string[] FactorNames() =>
        [.. Blocks.SelectMany(block => Enumerable.Range(1, block.Size).Select(k => block.Size == 1 ? block.Name : $"{block.Name}.{k}"))];

    /// <summary>The <see cref="ModelSeries.Regressors"/> of a series that loads on some of the blocks.</summary>
    public static int[] RegressorsOf(FactorBlock[] blocks, int loadingLags, Predicate<FactorBlock> loadsOn)
    {
        var factors = blocks[^1].Offset + blocks[^1].Size;
        var regressors = new List<int>();
        for (var lag = 0; lag <= loadingLags; lag++)
        {
            foreach (var block in blocks)
            {
                for (var k = 0; k < block.Size && loadsOn(block); k++)
                {
                    regressors.Add((lag * factors) + block.Offset + k);
                }
            }
        }

        return [.. regressors];
    }
}
