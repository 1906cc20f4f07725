namespace DfmPipeline.Worker.Cli;

/// <summary>Shows the share of long work that is done: a bar at a terminal, else a line now and then. Short work shows nothing.</summary>
internal sealed class ProgressBar(string label, TextWriter error, bool interactive, TimeProvider time) : IProgress<double>, IDisposable
{
    private const int Width = 30;
    private readonly Lock gate = new();
    private long shownAt = time.GetTimestamp();
    private bool drawn;

    public void Report(double value)
    {
        lock (gate)
        {
            if (time.GetElapsedTime(shownAt).TotalSeconds < (interactive ? 0.25 : 5))
            {
                return;
            }

            shownAt = time.GetTimestamp();
            var share = Math.Clamp(value, 0, 1);
            var text = $"{Terminal.Printable(label)} [{new string('#', (int)(share * Width)),-Width}] {(int)(share * 100),3}%";
            error.Write(interactive ? $"\r{text}" : text + Environment.NewLine);
            drawn = interactive;
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            error.Write(drawn ? "\r\e[K" : "");
            drawn = false;
        }
    }
}
