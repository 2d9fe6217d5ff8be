using System.Runtime.CompilerServices;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Registration;

/// <summary>Makes the API server send the webhook what the policy concerns.</summary>
internal sealed class RegistrationController : Controller
{
    /// <summary>How often to look for a custom kind that is not served yet, whose plural has been guessed.</summary>
    private static readonly TimeSpan Rediscovery = TimeSpan.FromSeconds(10);

    private readonly ConditionalWeakTable<Snapshot, Interception> _interceptions = [];
    private readonly WebhookConfiguration _configuration;
    private readonly Discovery _discovery;
    private volatile Outcome? _outcome;

    public RegistrationController(InstallationApi installation, WebhookConfiguration configuration)
    {
        (_configuration, _discovery) = (configuration, new(installation.Client));
        configuration.Watch.Changed += () => Enqueue();
    }

    public event Action? Applied;

    /// <summary>Whether this state's policy is being enforced. Null while that is still being seen to.</summary>
    public DesiredStatus? StatusOf(ClusterState state, string whenEnforced) =>
        state.Fault is { } fault
            ? new(Readiness.NotReady, "PolicyUnavailable", $"No request can be decided, because {fault}.")
        : _outcome is not { } outcome || outcome.Fingerprint != InterceptionOf(state.Snapshot).Fingerprint ? null
        : outcome.Problem is { } problem
            ? new(Readiness.NotReady, "NotRegistered", $"It may not be enforced: {problem}.")
        : new(Readiness.Ready, "Registered", whenEnforced);

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        // A policy that cannot be read must not unregister what it protected.
        if (state.Fault is not null)
            return null;
        var interception = InterceptionOf(state.Snapshot);
        try
        {
            Dictionary<Kind, string> served = [];
            var custom = interception.Kinds.Where(kind => !BuiltInKinds.IsBuiltIn(kind)).ToList();
            foreach (var kind in custom)
            {
                if (await PluralAsync(kind, cancel) is { } plural)
                    served[kind] = plural;
            }

            Report(
                new(
                    interception.Fingerprint,
                    await RegisterAsync(
                        interception,
                        kind => served.GetValueOrDefault(kind) ?? BuiltInKinds.Plural(kind),
                        cancel
                    )
                )
            );
            return served.Count < custom.Count ? now + Rediscovery : null;
        }
        catch (ApiException error) when (error.Status != HttpStatusCode.Conflict)
        {
            Report(new(interception.Fingerprint, error.Message));
            throw;
        }
    }

    /// <summary>One broken aggregated API must not keep every other kind from being registered.</summary>
    private async Task<string?> PluralAsync(Kind kind, CancellationToken cancel)
    {
        try
        {
            return (await _discovery.LocateAsync(kind, cancel))?.Plural;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.ServiceUnavailable)
        {
            return null;
        }
    }

    /// <summary>Returns why it could not, or null.</summary>
    private async Task<string?> RegisterAsync(
        Interception interception,
        Func<Kind, string> pluralOf,
        CancellationToken cancel
    )
    {
        var stored = await _configuration.ReadAsync(cancel);
        var template = WebhookConfiguration.EntryOf(stored, WebhookConfiguration.TemplateEntry);
        if (!template.Exists())
            return $"the ValidatingWebhookConfiguration {Installation.Registration} is missing or not the chart's; run helm upgrade";

        var conditionsWork = WebhookEntries.HaveConditions(stored);
        var wanted = new WebhookEntries(template, interception, pluralOf);
        await _configuration.EditAsync(
            stored,
            entries =>
            {
                entries.RemoveAll(entry => WebhookEntries.IsOurs(entry?["name"].Text()));
                foreach (var entry in wanted.For(conditionsWork))
                    entries.Add((JsonNode)entry);
            },
            cancel
        );

        // Only a write shows whether the server keeps matchConditions. If it does, nothing need stand in for them.
        return !conditionsWork && WebhookEntries.HaveConditions(await _configuration.ReadAsync(cancel))
            ? await RegisterAsync(interception, pluralOf, cancel)
            : null;
    }

    private Interception InterceptionOf(Snapshot snapshot) => _interceptions.GetValue(snapshot, each => new(each));

    private void Report(Outcome outcome)
    {
        if (Interlocked.Exchange(ref _outcome, outcome) != outcome)
            Applied?.Invoke();
    }

    private sealed record Outcome(string Fingerprint, string? Problem);
}
