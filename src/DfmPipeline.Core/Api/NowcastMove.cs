using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core;

/// <summary>Why one nowcast moved in an update.</summary>
public sealed class NowcastMove
{
    private readonly News news;

    internal NowcastMove(News news) => this.news = news;

    /// <summary>The id of the series.</summary>
    public string Target => news.Target;

    /// <summary>The period that is nowcast.</summary>
    public Period Period => news.Period;

    /// <summary>The nowcast before the update.</summary>
    public double Old => news.Old;

    /// <summary>The nowcast after it.</summary>
    public double New => news.New;

    /// <summary>The causes, whose impacts sum to <see cref="New"/> − <see cref="Old"/>.</summary>
    public IReadOnlyList<NewsItem> Items => field ??= [.. news.Impacts.Select(impact => new NewsItem(impact))];
}
