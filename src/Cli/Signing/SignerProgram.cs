using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Signing;

/// <summary>Runs the user's signing program, without a shell and within bounds on its time and output.</summary>
internal sealed class SignerProgram(string name, string path)
{
    private const int LongestAnswer = 16 << 10;
    private const int MostRelayed = 64 << 10;

    /// <summary>A daemon that the program started may keep its standard error open for ever.</summary>
    private static readonly TimeSpan LastWords = TimeSpan.FromSeconds(1);

    public static SignerProgram Locate(string name)
    {
        if (name == "")
            throw new UsageException("name the program after exec:");
        var isBare = Path.GetFileName(name) == name;
        return (isBare ? ExternalProgram.OnPath(name) : Path.GetFullPath(name)) is { } path && File.Exists(path)
            ? new(name, path)
            : throw new UsageException(
                $"there is no program {Prose.Quote(name)}{(isBare ? " on the PATH" : "")}"
                    + (name.Contains(' ') ? "; exec: takes no arguments, so put them in a script" : "")
            );
    }

    /// <summary>What it printed. Throws unless it succeeded.</summary>
    public string Run(string[] arguments, byte[] input)
    {
        var timeout = ExternalKey.Timeout;
        using var process = Start(arguments);
        var relaying = process.StartInfo.RedirectStandardError ? RelayAsync(process.StandardError) : Task.CompletedTask;
        try
        {
            var answer = ExchangeAsync(process, input).WaitAsync(timeout).GetAwaiter().GetResult();
            return process.ExitCode == 0
                ? answer
                : throw new UsageException(
                    $"{name} {string.Join(' ', arguments)} exited with {process.ExitCode}"
                        + (input.Length > 0 ? $", given {input.Length} bytes to sign" : "")
                );
        }
        catch (TimeoutException)
        {
            throw ExternalKey.TimedOut(name);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
            relaying.Wait(LastWords);
        }
    }

    /// <summary>Escapes it for the log. Each piece goes out at once, since a prompt ends with no newline.</summary>
    private static async Task RelayAsync(StreamReader error)
    {
        var (buffer, total) = (new char[4096], 0L);
        for (int read; (read = await error.ReadAsync(buffer)) > 0; total += read)
        {
            if (total >= MostRelayed)
                continue;
            foreach (var line in new string(buffer, 0, read).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries))
                Terminal.Note(line);
        }
    }

    private static async Task FeedAsync(Stream stream, byte[] input)
    {
        try
        {
            await using (stream)
                await stream.WriteAsync(input);
        }
        catch (IOException)
        {
            // It stopped reading. Its exit code or its signature will show what went wrong.
        }
    }

    private Process Start(string[] arguments)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(path, arguments)
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = Console.IsErrorRedirected,
                }
            )!;
        }
        catch (Win32Exception error)
        {
            throw new UsageException(
                $"{name} could not be started: {Marshal.GetPInvokeErrorMessage(error.NativeErrorCode)}"
            );
        }
    }

    private async Task<string> ExchangeAsync(Process process, byte[] input)
    {
        _ = FeedAsync(process.StandardInput.BaseStream, input);
        var answer = new byte[LongestAnswer + 1];
        var length = await process.StandardOutput.BaseStream.ReadAtLeastAsync(answer, answer.Length, false);
        if (length > LongestAnswer)
            throw new UsageException($"{name} printed more than {LongestAnswer >> 10} KiB");
        await process.WaitForExitAsync();
        return Encoding.UTF8.GetString(answer, 0, length);
    }
}
