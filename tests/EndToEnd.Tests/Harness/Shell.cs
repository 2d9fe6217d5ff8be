using System.Diagnostics;
using System.Text;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>Runs real programs from one folder.</summary>
internal sealed record Shell(string Folder, IReadOnlyDictionary<string, string>? Variables = null)
{
    /// <summary>The executable under test. POLICYGATE_EXECUTABLE names another build, such as the native one.</summary>
    public static readonly string PolicyGate = Environment.GetEnvironmentVariable("POLICYGATE_EXECUTABLE")
        is { Length: > 0 } given
        ? given
        : Path.Combine(AppContext.BaseDirectory, "policygate");

    public Shell With(string name, string value) =>
        this with
        {
            Variables = new Dictionary<string, string>(Variables ?? new Dictionary<string, string>())
            {
                [name] = value,
            },
        };

    /// <summary>Runs policygate with the words of a line. Two underscores within a word stand for a space.</summary>
    public Task<Outcome> Run(string line, string? input = null) => Run(PolicyGate, Words(line), input);

    public static string[] Words(string line) =>
        [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Replace("__", " "))];

    public async Task<Outcome> Run(string program, IEnumerable<string> arguments, string? input = null)
    {
        using var process = Start(program, arguments);
        var (exit, output, error) = await Programs.Finish(process, input);
        return new(exit, output, error);
    }

    public Process Start(string program, IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = new UTF8Encoding(false),
        };
        foreach (
            var name in start
                .Environment.Keys.Where(name =>
                    name.StartsWith("POLICYGATE_", StringComparison.Ordinal) || name is "NO_COLOR" or "SSH_AUTH_SOCK"
                )
                .ToList()
        )
        {
            start.Environment.Remove(name);
        }

        // No test may find the developer's own cluster.
        start.Environment["KUBECONFIG"] = Path.Combine(Folder, "no-kubeconfig");
        foreach (var (name, value) in Variables ?? new Dictionary<string, string>())
            start.Environment[name] = value;
        return Process.Start(start)!;
    }
}
