using System.Text.Json.Nodes;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.GitHubAction.Inputs;
using PolicyGate.GitHubAction.Reports;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.GitHubAction;

internal enum StepResult
{
    Passed,
    Failed,
    Undecided,
}

/// <summary>The Action: turns its inputs into a run of <c>check</c>, and the verdicts into what GitHub shows.</summary>
/// <param name="check">Runs <c>check</c> with these arguments.</param>
/// <param name="present">Runs <c>present</c> likewise.</param>
/// <param name="toJson">The report of <c>check -o json</c>.</param>
/// <param name="log">Writes workflow commands to the step's output.</param>
internal sealed class ActionStep(
    Func<IReadOnlyList<string>, Task<CheckOutcome>> check,
    Func<IReadOnlyList<string>, Task> present,
    Func<CheckReport, JsonObject> toJson,
    Action<string> log
)
{
    private readonly List<Annotation> _cautions = [];

    public async Task<StepResult> RunAsync()
    {
        var verdict = "error";
        try
        {
            var inputs = ActionInputs.Read();
            using var plan = new CheckPlan(inputs, Caution);
            var outcome = Restated(await JudgeAsync(inputs, plan), plan);
            Publish(inputs, plan, outcome);

            var (denied, warned) = (outcome.Report.Denied > 0, outcome.Report.WarningCount > 0);
            if (outcome.Unrecorded && !denied)
                throw new InputException("input ledger", 0, "a receipt could not be written");
            var undecided = outcome.Report.Undecided > 0;
            if (undecided && !denied)
                return StepResult.Undecided;
            verdict = denied ? "denied" : "allowed";
            return inputs.FailOn switch
            {
                FailOn.Error when denied => StepResult.Failed,
                FailOn.Warning when denied || warned => StepResult.Failed,
                _ => outcome.Unrecorded || undecided ? StepResult.Undecided : StepResult.Passed,
            };
        }
        catch (InputException error)
        {
            log(new Annotations(error.Errors.Select(Annotation.Of)).Commands(Runner.Workspace));
            Runner.AddSummary(JobSummary.Undecided(error.Errors));
            throw;
        }
        finally
        {
            Runner.SetOutput("verdict", verdict);
        }
    }

    /// <summary>Names the files that were taken from another commit as that commit does.</summary>
    private static CheckOutcome Restated(CheckOutcome outcome, CheckPlan plan)
    {
        var warnings = outcome.Report.Warnings.Select(warning =>
            warning with { File = plan.Restate(new(warning.File, warning.Line, "")).File }
        );
        return outcome with { Report = outcome.Report with { Warnings = [.. warnings] } };
    }

    private async Task<CheckOutcome> JudgeAsync(ActionInputs inputs, CheckPlan plan)
    {
        if (inputs.PolicyRef is null && Runner.IsPullRequest)
            Caution("The policy comes from this pull request, which can therefore approve itself. Set policy-ref.");

        try
        {
            // Approving comes first, so that the verdict is on the very tokens that the cluster will see.
            if (inputs.ApproveGrant is { } grant)
                await present(plan.Approval(grant));
            try
            {
                return await check(plan.Arguments(withEarlierState: true));
            }
            catch (InputException error) when (error.Errors.All(plan.IsInEarlierState))
            {
                // Otherwise the pull request that mends a broken manifest could never pass.
                Caution(
                    $"base-ref cannot be read, so every object is judged as a create. {plan.Restate(error.Errors[0])}"
                );
                return await check(plan.Arguments(withEarlierState: false));
            }
        }
        catch (InputException error)
        {
            throw new InputException([.. error.Errors.Select(plan.Restate)]);
        }
    }

    private void Caution(string message) => _cautions.Add(new(Severity.Warning, "PolicyGate", [message]));

    private void Publish(ActionInputs inputs, CheckPlan plan, CheckOutcome outcome)
    {
        var report = outcome.Report;
        var annotations = new Annotations(_cautions.Concat(Annotation.Of(report)));
        log(annotations.Commands(Runner.Workspace));
        Runner.AddSummary(
            JobSummary.Of(outcome, plan.Terms, [.. _cautions.SelectMany(caution => caution.Lines)], annotations.Cut)
        );

        Runner.SetOutput("allowed", report.Allowed);
        Runner.SetOutput("denied", report.Denied);
        Runner.SetOutput("skipped", report.Skipped);
        Runner.SetOutput("warnings", report.WarningCount);
        Save("json-file", Path.Combine(Runner.NewFolder(), "report.json"), toJson(report));
        if (inputs.SarifFile is { } sarif)
            Save("sarif-file", sarif, SarifReport.Of(report, Runner.Workspace));
        if (inputs.Ledger is { } ledger)
            Runner.SetOutput("ledger", Path.GetFullPath(ledger));
    }

    private static void Save(string output, string path, JsonObject document) =>
        Runner.SetOutput(
            output,
            InputFiles.Guard(
                path,
                () =>
                {
                    // A pull request could point a link at any file of the runner.
                    if (new FileInfo(path).LinkTarget is not null)
                        throw new InputException(path, 0, "is a link, so no report is written there");
                    AtomicFile.Write(path, document.ToText(indented: true) + "\n");
                    return Path.GetFullPath(path);
                }
            )
        );
}
