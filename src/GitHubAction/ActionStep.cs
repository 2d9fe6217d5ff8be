using System.Text.Json.Nodes;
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
/// <param name="writeText">Prints the report of <c>check -o text</c>.</param>
/// <param name="toJson">The report of <c>check -o json</c>.</param>
/// <param name="log">Writes workflow commands to the step's output.</param>
internal sealed class ActionStep(
    Func<IReadOnlyList<string>, Task<CheckOutcome>> check,
    Func<IReadOnlyList<string>, Task> present,
    Action<CheckReport> writeText,
    Func<CheckReport, JsonObject> toJson,
    Action<string> log
)
{
    private readonly List<string> _cautions = [];

    public async Task<StepResult> RunAsync()
    {
        var verdict = "error";
        try
        {
            var inputs = ActionInputs.Read();
            using var plan = new CheckPlan(inputs, _cautions.Add);
            var outcome = await JudgeAsync(inputs, plan);
            var report = Restated(outcome.Report, plan);
            Publish(inputs, plan, outcome with { Report = report });

            if (report.Errors.Any())
                return StepResult.Undecided;
            if (report.Results.Count + report.Skipped == 0)
                throw ActionInputs.Problem("manifests", "no manifest: there is no Kubernetes object to judge");
            var (denied, warned) = (report.Denied > 0, report.WarningCount > 0);
            if (outcome.Unrecorded && !denied)
                throw ActionInputs.Problem("ledger", "a receipt could not be written");
            var undecided = report.Undecided > 0;
            if (undecided && !denied)
                return StepResult.Undecided;
            verdict = denied ? "denied" : "allowed";
            return (inputs.FailOn ?? (outcome.Strict ? FailOn.Warning : FailOn.Error)) switch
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
    private static CheckReport Restated(CheckReport report, CheckPlan plan) =>
        report with
        {
            Warnings =
            [
                .. from warning in report.Warnings
                let restated = plan.Restate(new InputError(warning.File, warning.Line, warning.Message))
                select warning with { File = restated.File, Message = restated.Message },
            ],
            EarlierErrors = [.. report.EarlierErrors.Select(plan.Restate)],
        };

    private async Task<CheckOutcome> JudgeAsync(ActionInputs inputs, CheckPlan plan)
    {
        if (inputs.PolicyRef is null && Runner.IsPullRequest)
        {
            _cautions.Add(
                "The policy and the config come from this pull request, which can therefore approve itself. Set policy-ref."
            );
        }

        using var restated = new RestatedLog(plan.Restate);
        try
        {
            // Approving comes first, so that the verdict is on the very tokens that the cluster will see.
            if (inputs.ApproveGrant is { } grant)
                await present(plan.Approval(grant));
            try
            {
                return await check(plan.Check(withEarlierState: true));
            }
            catch (InputException error) when (error.Errors.All(plan.IsInEarlierState))
            {
                // Otherwise the pull request that mends a broken manifest could never pass.
                _cautions.Add(
                    $"base-ref cannot be read, so every object is judged as a create. {plan.Restate(error.Errors[0])}"
                );
                return await check(plan.Check(withEarlierState: false));
            }
        }
        catch (InputException error)
        {
            throw new InputException([.. error.Errors.Select(plan.Restate)]);
        }
    }

    private void Publish(ActionInputs inputs, CheckPlan plan, CheckOutcome outcome)
    {
        var report = outcome.Report;
        _cautions.AddRange(
            report.EarlierErrors.Select(error =>
                $"Part of base-ref cannot be read, so each object from there is judged as a create. {error}"
            )
        );
        string? cut = null;
        var sarif = inputs.SarifFile is null ? null : SarifReport.Of(report, Runner.Workspace, out cut);
        if (cut is not null)
            _cautions.Insert(0, cut);

        writeText(report);
        var annotations = new Annotations(_cautions.Select(Annotation.Caution).Concat(Annotation.Of(report)));
        log(annotations.Commands(Runner.Workspace));
        Runner.AddSummary(JobSummary.Of(outcome, plan.Terms, _cautions, annotations.Cut));

        Runner.SetOutput("allowed", report.Allowed);
        Runner.SetOutput("denied", report.Denied);
        Runner.SetOutput("skipped", report.Skipped);
        Runner.SetOutput("not-judged", report.NotJudged.Count);
        Runner.SetOutput("warnings", report.WarningCount);
        Save("json-file", Path.Combine(Runner.NewFolder(), "report.json"), toJson(report));
        if (sarif is not null)
            Save("sarif-file", inputs.SarifFile!, sarif);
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
