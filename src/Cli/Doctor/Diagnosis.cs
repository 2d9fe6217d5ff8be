using System.Net;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Exports;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Health;
using PolicyGate.Cluster.Recording;
using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Operator.Registration;

namespace PolicyGate.Cli.Doctor;

/// <summary>Makes every check of <c>doctor</c>. One that cannot be made does not stop the others.</summary>
internal sealed class Diagnosis(InstallationApi installation, JsonElement registration)
{
    private const string Installed = "Installed";

    /// <param name="client">The cluster.</param>
    /// <param name="installedIn">The installation's namespace, if the user named one.</param>
    public static async Task<List<Check>> RunAsync(ApiClient client, string? installedIn)
    {
        JsonElement registration;
        try
        {
            if (!(await client.FindAsync(ApiResource.Root(PolicyDocument.ApiVersion), default)).Exists())
            {
                const string Remedy = "install the chart, or check the kubeconfig's context";
                return
                [
                    new(
                        Installed,
                        CheckStatus.Fault,
                        "NotInstalled",
                        $"{client.Server} does not have PolicyGate's CRDs.",
                        Remedy
                    ),
                ];
            }

            registration = await client.FindAsync(
                WebhookConfiguration.Resource.Path(name: Installation.Registration),
                default
            );
        }
        catch (ApiException error)
        {
            return [Check.Unknown(Installed, error.Message)];
        }

        var found =
            WebhookConfiguration
                .EntryOf(registration, WebhookConfiguration.TemplateEntry)
                .At("clientConfig")
                .At("service")
                .Text("namespace")
            ?? registration.At("metadata").At("annotations").Text("meta.helm.sh/release-namespace");
        if (installedIn is not null && found is not null && installedIn != found)
            return [Check.Unknown(Installed, $"PolicyGate is installed in {found}, and not in {installedIn}")];
        return await new Diagnosis(
            new(client, installedIn ?? found ?? Installation.DefaultNamespace),
            registration
        ).CheckAllAsync();
    }

    private static async Task<IEnumerable<Check>> Try(Func<Task<IEnumerable<Check>>> check, params string[] names)
    {
        try
        {
            return await check();
        }
        catch (ApiException error)
        {
            var remedy =
                error.Status == HttpStatusCode.Forbidden ? "run it as a cluster admin, or use helm test" : null;
            return names.Select(name => Check.Unknown(name, error.Message) with { Remedy = remedy });
        }
    }

    private async Task<List<Check>> CheckAllAsync()
    {
        var policy = Try(
            CheckPolicyAsync,
            RegistrationCheck.Name,
            EnforcementCheck.Name,
            RevocationCheck.Name,
            ResourceCheck.Name
        );
        var probed = Try(
            async () => [await Probes.CheckWebhookAsync(installation, registration, default)],
            WebhookCheck.Name
        );
        var recorded = (await Try(new OperatorWatch(installation).CheckAsync, OperatorCheck.Name)).ToList();
        Check Recorded(string name) =>
            recorded.Find(check => check.Name == name) ?? Check.Unknown(name, "no operator has reported on it");

        // What this user may not probe, the operator has. Spools report by themselves, with or without it.
        var webhook = (await probed).Single();
        if (
            webhook.Status == CheckStatus.Unknown
            && Recorded(WebhookCheck.Name) is { Status: not CheckStatus.Unknown } seen
        )
        {
            webhook = seen;
        }

        var spools = (await Try(CheckSpoolsAsync, SpoolCheck.Name)).Single();
        if (spools.Status != CheckStatus.Fault && Recorded(SpoolCheck.Name) is { Reason: SpoolCheck.Refused } refused)
            spools = refused;

        return
        [
            Recorded(OperatorCheck.Name),
            webhook,
            .. await policy,
            Recorded(StoreCheck.Name),
            spools,
            Recorded(AccessCheck.Name),
        ];
    }

    private async Task<IEnumerable<Check>> CheckSpoolsAsync()
    {
        var reports =
            from map in await Exported.ListAsync(
                installation.Client,
                Installation.StatePath(installation.Namespace, SpoolReporter.State)
            )
            let report = SpoolReporter.Read(map)
            where report is not null
            select (map.At("metadata").Text("name")!, report);
        return
        [
            SpoolCheck.Of(
                reports.ToDictionary(),
                new Dictionary<string, string>(),
                DateTimeOffset.UtcNow,
                installation.Namespace
            ),
        ];
    }

    private async Task<IEnumerable<Check>> CheckPolicyAsync()
    {
        List<(DocumentType Type, JsonElement Item)> resources = [];
        foreach (var type in DocumentTypes.All)
        {
            resources.AddRange(
                (await Exported.ListAsync(installation.Client, ApiResource.Of(type).Path())).Select(item =>
                    (type, item)
                )
            );
        }

        var archived = await BundleArchive.ReadAsync(installation, default);
        var snapshot = Snapshot.Build(
            [
                .. resources
                    .Select(each => DocumentTypes.Read(each.Item).Document)
                    .OfType<PolicyDocument>()
                    .Where(document => document is not PolledBundle),
            ],
            archived.Select(stored => stored.Bundle).OfType<AcceptedBundle>()
        );

        var interception = new Interception(snapshot);
        var gate = WebhookConfiguration.EntryOf(registration, WebhookConfiguration.GateEntry);
        var registered = RegistrationCheck.Of(
            WebhookConfiguration.EntryOf(registration, WebhookConfiguration.TemplateEntry),
            gate,
            interception.Kinds.Any(),
            interception.CanDeny,
            installation.Namespace
        );
        return
        [
            registered,
            .. gate.Exists()
                ? await Try(
                    () => new EnforcementProof(installation.Client, snapshot, gate).CheckAsync(),
                    EnforcementCheck.Name
                )
                : [],
            .. RevocationCheck.Of(snapshot, DateTimeOffset.UtcNow),
            .. ResourceCheck.Of(resources),
            .. OwnerCheck.Of(snapshot.Policy),
        ];
    }
}
