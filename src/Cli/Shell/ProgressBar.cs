namespace PolicyGate.Cli.Shell;

/// <summary>One line of standard error, drawn only on a terminal and wiped at the end.</summary>
internal sealed class ProgressBar(string label) : IDisposable
{
    private const int Width = 40;

    private readonly bool _visible = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private int _percent = -1;

    public void Show(double fraction)
    {
        var percent = (int)(fraction * 100);
        if (!_visible || percent == _percent)
            return;
        _percent = percent;
        Console.Error.Write($"\r{label} [{new string('#', percent * Width / 100),-Width}] {percent,3}%");
    }

    public void Dispose()
    {
        if (_percent >= 0)
            Console.Error.Write("\r\e[K");
    }
}
