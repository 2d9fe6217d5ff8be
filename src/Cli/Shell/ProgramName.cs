namespace PolicyGate.Cli.Shell;

/// <summary>What the user typed to start this program, for help and for commands that they can copy.</summary>
internal static class ProgramName
{
    private const string LinuxArguments = "/proc/self/cmdline";

    public static string Typed =>
        field ??= Path.GetFileNameWithoutExtension(StartedAs()) == "kubectl-policygate"
            ? "kubectl policygate"
            : "policygate";

    /// <summary>Unless the build is native, .NET gives its assembly's path in place of the link that was run.</summary>
    private static string StartedAs() =>
        File.Exists(LinuxArguments)
            ? File.ReadAllText(LinuxArguments).Split('\0')[0]
            : Environment.GetCommandLineArgs()[0];
}
