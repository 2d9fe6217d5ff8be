using System.ComponentModel;
using System.Diagnostics;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>One of the user's own programs, run without a shell.</summary>
/// <param name="name">Its name on the PATH.</param>
/// <param name="subject">The input that it is run for, which errors name.</param>
internal sealed class ExternalProgram(string name, string subject)
{
    private const int LongestComplaint = 2000;
    private const string Absent = "is needed for this, and is not on the PATH";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>Marks the lines of its standard error that are no part of a complaint.</summary>
    public string? Chatter { get; init; }

    /// <summary>For a bare name, .NET tries the working folder first, where a pull request can put a program.</summary>
    public static string? OnPath(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Where(Path.IsPathFullyQualified)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
            .FirstOrDefault(File.Exists);

    /// <summary>Whether an error says only that a program is not installed.</summary>
    public static bool IsAbsence(InputException error) =>
        error.Errors is [var only] && only.Message.EndsWith(Absent, StringComparison.Ordinal);

    /// <summary>Its output. Throws with its own words if it fails.</summary>
    public string Run(params IEnumerable<string> arguments) =>
        Start(arguments) switch
        {
            (0, var output, _) => output,
            var (exit, _, error) => throw Failure($"exited with {exit}: {Complaint(error)}"),
        };

    /// <summary>Its output, or null if it fails.</summary>
    public string? Try(params IEnumerable<string> arguments) => Start(arguments) is (0, var output, _) ? output : null;

    private (int Exit, string Output, string Error) Start(IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(Locate(), arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        foreach (var (variable, value) in Variables)
            start.Environment[variable] = value;
        try
        {
            using var process = Process.Start(start)!;
            process.StandardInput.Close();
            var (output, error) = (Drain(process, process.StandardOutput), Drain(process, process.StandardError));
            if (!Task.WaitAll([output, error, process.WaitForExitAsync()], Patience))
            {
                process.Kill(entireProcessTree: true);
                throw Failure($"did not finish in {Prose.Span((long)Patience.TotalSeconds)}");
            }

            return output.Result is { } printed && error.Result is { } complaint
                ? (process.ExitCode, printed, complaint)
                : throw Failure($"printed more than the limit of {InputFiles.LargestFile >> 20} MiB");
        }
        catch (Win32Exception error)
        {
            throw Failure($"could not be started: {error.Message}");
        }
    }

    private string Locate() => OnPath(name) ?? throw Failure(Absent);

    private string Complaint(string error)
    {
        var lines = error
            .Split('\n')
            .Where(line => Chatter is null || !line.Contains(Chatter, StringComparison.Ordinal));
        return Prose.Cut(string.Join(' ', lines).Trim().ReplaceLineEndings(" "), LongestComplaint);
    }

    private static async Task<string?> Drain(Process process, StreamReader reader)
    {
        var (text, buffer) = (new StringBuilder(), new char[16 << 10]);
        for (int read; (read = await reader.ReadAsync(buffer)) > 0;)
        {
            if (text.Append(buffer, 0, read).Length <= InputFiles.LargestFile)
                continue;
            process.Kill(entireProcessTree: true);
            return null;
        }

        return text.ToString();
    }

    private InputException Failure(string what) => new(subject, 0, $"{name} {what}");
}
