using System.Diagnostics;

namespace PolicyGate.Fixtures;

/// <summary>The outside programs that tests use.</summary>
internal static class Programs
{
    /// <summary>In KUBEBUILDER_ASSETS or on the PATH.</summary>
    public static string? Find(string name) =>
        $"{Environment.GetEnvironmentVariable("KUBEBUILDER_ASSETS")}{Path.PathSeparator}{Environment.GetEnvironmentVariable("PATH")}"
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);

    /// <summary>The PATH, with the folder of the helm and kubectl that <see cref="Find"/> gives ahead of it.</summary>
    public static string PathWithTools =>
        $"{Path.GetDirectoryName(Find("helm"))}{Path.PathSeparator}{Environment.GetEnvironmentVariable("PATH")}";

    /// <summary>False where the tests that need them are to be skipped.</summary>
    public static bool Have(params string[] names) =>
        names.All(name => Suffices(Find(name) is not null, $"These tests need {name}."));

    /// <summary>In CI nothing is skipped for want of a program, so there it throws and is never false.</summary>
    public static bool Suffices(bool present, string missing) =>
        present || Environment.GetEnvironmentVariable("CI") is not { Length: > 0 }
            ? present
            : throw new InvalidOperationException(missing);

    /// <returns>What it printed if it failed, or null.</returns>
    public static string? Run(params string[] words) =>
        Fault(new(words[0], words[1..]) { WorkingDirectory = Path.GetTempPath() }).GetAwaiter().GetResult();

    /// <inheritdoc cref="Run"/>
    public static async Task<string?> Fault(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var (exit, output, error) = await Finish(process, null).ConfigureAwait(false);
        return exit == 0 ? null : $"{start.FileName} {string.Join(' ', start.ArgumentList)}: {output}{error}";
    }

    /// <summary>Gives a process its input and waits for it. One that hangs is killed.</summary>
    public static async Task<(int Exit, string Output, string Error)> Finish(Process process, string? input)
    {
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using var kill = patience.Token.Register(() => process.Kill(entireProcessTree: true));
        await process.StandardInput.WriteAsync(input).ConfigureAwait(false);
        process.StandardInput.Close();
        await Task.WhenAll(process.WaitForExitAsync(), output, error).ConfigureAwait(false);
        return (process.ExitCode, await output, await error);
    }
}
