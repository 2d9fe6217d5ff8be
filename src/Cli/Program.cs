using System.CommandLine.Help;
using PolicyGate.Cli.Commands;
using PolicyGate.Cli.Commands.Consents;
using PolicyGate.Cli.Commands.Grants;
using PolicyGate.Cli.Commands.Images;
using PolicyGate.Cli.Commands.Keys;
using PolicyGate.Cli.Commands.Ledger;
using PolicyGate.Cli.Commands.Peers;
using PolicyGate.Cli.Commands.Revoking;
using PolicyGate.Cli.Commands.Rules;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli;

internal static class Program
{
    public static async Task<int> Main(string[] args)
    {
        try
        {
            // A word that starts with @ is a value, not a file of more arguments.
            var parsed = Root().Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
            if (parsed.Action is not System.CommandLine.Invocation.ParseErrorAction)
            {
                return await parsed.InvokeAsync(
                    new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
                );
            }

            foreach (var error in parsed.Errors)
                Terminal.Error(error.Message);
            Terminal.Note($"See {Subcommand.FullName(parsed.CommandResult.Command)} --help.");
        }
        catch (InputException error)
        {
            foreach (var each in error.Errors)
                Terminal.Error(each.ToString());
        }
        catch (Exception error)
            when (error is UsageException or ApiException or IOException or UnauthorizedAccessException)
        {
            Terminal.Error(error.Message);
        }
        catch (Exception error)
        {
            // A fault of ours is still "could not decide", never a verdict.
            Terminal.Error($"internal fault, please report it: {error}");
        }
        finally
        {
            Terminal.Flush();
        }

        return ExitCode.Undecided;
    }

    public static RootCommand Root()
    {
        var root = new RootCommand("Decides who may deploy what, where and until when.")
        {
            new CheckCommand(),
            new ActionCommand(),
            new InitCommand(),
            new CommandGroup(
                "key",
                "Make and inspect signing keys.",
                new KeyNewCommand(),
                new KeyShowCommand(),
                new KeyPassphraseCommand()
            ),
            new CommandGroup(
                "grant",
                "Issue, delegate and inspect grants.",
                new IssueCommand(),
                new DelegateCommand(),
                new WaiveCommand(),
                new CosignCommand(),
                new ShowCommand(),
                new TreeCommand(),
                new VerifyChainCommand()
            ),
            new RevokeCommand(),
            new PresentCommand(),
            new CommandGroup(
                "image",
                "Pin images, and verify their signatures.",
                new ImagePinCommand(),
                new ImageVerifyCommand()
            ),
            new WhoCanCommand(),
            new TestCommand(),
            new LintCommand(),
            new CommandGroup("rule", "Inspect deny rules.", new DigestCommand()),
            new ExportCommand(),
            new DoctorCommand(),
            new CommandGroup(
                "ledger",
                "Verify, search and export the receipts of decisions.",
                new VerifyCommand(),
                new QueryCommand(),
                new ShowEventCommand(),
                new ExportEventsCommand()
            ),
            new ReportCommand(),
            new CommandGroup(
                "consent",
                "Give, withdraw and show tenants' consent to share telemetry.",
                new ConsentGrantCommand(),
                new ConsentRevokeCommand(),
                new ConsentStatusCommand()
            ),
            new CommandGroup(
                "peer",
                "Pair clusters, and see the fleet's telemetry.",
                new DeclareCommand(),
                new RotateKeyCommand(),
                new TelemetryCommand()
            ),
            new WebhookCommand(),
            new OperatorCommand(),
            new SchemaCommand(),
            new CompletionCommand(),
            new DemoCommand(Main),
        };
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        return root;
    }
}
