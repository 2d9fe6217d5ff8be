using System.ComponentModel;
using System.Diagnostics;
using OrasProject.Oras.Registry.Remote.Auth;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;

namespace PolicyGate.Images.Registries;

/// <summary>Asks a <c>docker-credential-NAME</c> program for a registry's login.</summary>
internal static class CredentialProgram
{
    private const int LongestAnswer = 64 << 10;

    /// <summary>Null if it has none.</summary>
    public static async Task<Credential?> AskAsync(string name, string server, CancellationToken cancel)
    {
        var program = "docker-credential-" + name;
        using var process = Start(program);
        await using var end = cancel.Register(() => process.Kill(entireProcessTree: true));
        await process.StandardInput.WriteAsync(server);
        process.StandardInput.Close();

        var buffer = new byte[LongestAnswer];
        var length = await process.StandardOutput.BaseStream.ReadAtLeastAsync(
            buffer,
            buffer.Length,
            throwOnEndOfStream: false,
            cancel
        );
        await process.WaitForExitAsync(cancel);
        if (process.ExitCode != 0 && buffer.AsSpan().IndexOf("credentials not found"u8) >= 0)
            return null;
        if (process.ExitCode != 0 || !StrictJson.TryParse(buffer.AsSpan(0, length), out var answer, out _))
            throw new LookupException($"{program} gave no credentials, and exited with {process.ExitCode}");

        return answer.Text("Username") is var user && user == "<token>"
            ? new(RefreshToken: answer.Text("Secret"))
            : new Credential(user, answer.Text("Secret"));
    }

    /// <summary>Searches PATH only. .NET would also try the working folder, which may be untrusted.</summary>
    private static Process Start(string program)
    {
        string[] endings = OperatingSystem.IsWindows() ? [".exe", ".cmd"] : [""];
        var path =
            (Environment.GetEnvironmentVariable("PATH") ?? "")
                .Split(Path.PathSeparator)
                .Where(folder => Path.IsPathRooted(folder) && Path.GetFileName(program) == program)
                .SelectMany(folder => endings.Select(ending => Path.Combine(folder, program + ending)))
                .FirstOrDefault(File.Exists)
            ?? throw new LookupException($"{program} is not on PATH");
        try
        {
            return Process.Start(
                new ProcessStartInfo(path, ["get"]) { RedirectStandardInput = true, RedirectStandardOutput = true }
            )!;
        }
        catch (Win32Exception error)
        {
            throw new LookupException($"{program} could not be run: {error.Message}");
        }
    }
}
