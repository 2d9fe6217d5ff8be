using System.Diagnostics;

namespace PolicyGate.Ledger.Tests.Harness;

internal static class Programs
{
    /// <returns>What it printed if it failed, or null.</returns>
    public static string? Run(params string[] words)
    {
        var start = new ProcessStartInfo(words[0], words[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Path.GetTempPath(),
        };
        using var process = Process.Start(start)!;
        var error = process.StandardError.ReadToEndAsync();
        var printed = process.StandardOutput.ReadToEnd() + error.Result;
        process.WaitForExit();
        return process.ExitCode == 0 ? null : $"{string.Join(' ', words)}: {printed}";
    }
}
