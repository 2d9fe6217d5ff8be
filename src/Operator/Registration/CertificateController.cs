using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Registration;

/// <summary>
/// Rotates certificates without a gap. The next one is staged and its CA added to caBundle; once the API servers have
/// had time to see that, it is served; and once the webhooks have had time to see that, the old CA goes.
/// </summary>
internal sealed partial class CertificateController : Controller
{
    private const string ModeAnnotation = "policygate.dev/certificates";
    private const string ProvidedAnnotation = "policygate.dev/ca-bundle";
    private const string ServedSince = "policygate.dev/served-since";

    private readonly InstallationApi _installation;
    private readonly WebhookConfiguration _configuration;
    private readonly TimeSpan _lifetime;
    private readonly ILogger _log;
    private (string Authority, DateTimeOffset Since)? _trusted;
    private DateTimeOffset? _retireAt;

    public CertificateController(
        InstallationApi installation,
        WebhookConfiguration configuration,
        OperatorOptions options,
        ILogger<CertificateController> log
    )
    {
        (_installation, _configuration, _lifetime, _log) = (
            installation,
            configuration,
            options.CertificateLifetime,
            log
        );
        WebhookSecret = new(
            installation.Client,
            ApiResource.Secrets,
            installation.Namespace,
            Installation.WebhookSecret,
            log
        );
        WebhookSecret.Changed += () => Enqueue();
        configuration.Watch.Changed += () => Enqueue();
    }

    public WatchedObject WebhookSecret { get; }

    private TimeSpan Propagation => TimeSpan.FromSeconds(Math.Min(10, _lifetime.TotalSeconds / 10));

    private TimeSpan Overlap => TimeSpan.FromSeconds(Math.Min(3600, _lifetime.TotalSeconds / 4));

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var stored = await _configuration.ReadAsync(cancel);
        var target = WebhookConfiguration.EntryOf(stored, WebhookConfiguration.TemplateEntry).At("clientConfig");
        if (!target.Exists())
            return null;

        var host = target.Text("url") is { } url
            ? new Uri(url).IdnHost
            : $"{target.At("service").Text("name")}.{target.At("service").Text("namespace")}.svc";
        var annotations = stored.At("metadata").At("annotations");
        var trusted = Certificates.Unexpired(Secrets.Decode(target.At("caBundle")), now);
        return annotations.Text(ModeAnnotation) switch
        {
            "operator" => await RotateAsync(stored, host, trusted, now, cancel),
            "provided" when Secrets.Decode(annotations.At(ProvidedAnnotation)) is { Length: > 0 } provided =>
                await TrustProvidedAsync(stored, host, trusted, provided, now, cancel),
            _ => null,
        };
    }

    /// <summary>
    /// Writes the admin's caBundle, where Helm may not because an earlier source owns the field. That source's CA stays
    /// until the admin has replaced its certificate, and the webhooks have had time to see that.
    /// </summary>
    private async Task<DateTimeOffset?> TrustProvidedAsync(
        JsonElement stored,
        string host,
        List<string> trusted,
        string provided,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var secret = await ReadAsync(Installation.WebhookSecret, cancel);
        var served = ServingPair.Of(secret);
        var earlier = trusted.Except(Certificates.Unexpired(provided, now)).ToList();
        var isInUse =
            !secret.Exists()
            || (served.ExpiryFor(host) > now && Certificates.Unexpired(served.Authority, now).Exists(earlier.Contains));
        _retireAt = isInUse || earlier.Count == 0 ? null : _retireAt ?? now + Propagation;
        if (_retireAt <= now)
            (earlier, _retireAt) = ([], null);
        await TrustAsync(stored, earlier.Append(provided), cancel);
        return _retireAt;
    }

    private async Task<DateTimeOffset?> RotateAsync(
        JsonElement stored,
        string host,
        List<string> trusted,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var (webhook, staged) = (
            await ReadAsync(Installation.WebhookSecret, cancel),
            await ReadAsync(Installation.NextSecret, cancel)
        );
        var served = ServingPair.Of(webhook);
        var renewAt = served.ExpiryFor(host) - _lifetime / 3;
        if (renewAt > now)
        {
            var retireAt = Timestamp.Parse(webhook.At("metadata").At("annotations").Text(ServedSince)) + Overlap;
            await TrustAsync(stored, retireAt > now ? trusted.Union([served.Authority]) : [served.Authority], cancel);
            if (staged.Exists())
            {
                await _installation.Client.DeleteAsync(
                    ApiResource.Secrets.Path(_installation.Namespace, Installation.NextSecret),
                    cancel
                );
            }

            return retireAt > now && retireAt < renewAt ? retireAt : renewAt;
        }

        var next = ServingPair.Of(staged);
        if (!(next.ExpiryFor(host) - _lifetime / 3 > now))
        {
            // The CA's key is dropped at once, so it cannot be stolen.
            using var authority = Certificates.NewAuthority(now, _lifetime);
            next = Certificates.Issue(authority, [host], now, _lifetime);
            await SaveAsync(Installation.NextSecret, staged, stored, next, now, cancel);
        }

        await TrustAsync(
            stored,
            trusted.Union(Certificates.Unexpired(served.Authority, now)).Union([next.Authority]),
            cancel
        );
        if (_trusted?.Authority != next.Authority || !trusted.Contains(next.Authority))
            _trusted = (next.Authority, now);

        // With nothing trusted before, nothing works that waiting could keep working.
        if (trusted.Exists(authority => authority != next.Authority) && now < _trusted.Value.Since + Propagation)
            return _trusted.Value.Since + Propagation;
        await SaveAsync(Installation.WebhookSecret, webhook, stored, next, now, cancel);
        Rotated(_log, host);
        return now;
    }

    private Task<JsonElement> ReadAsync(string name, CancellationToken cancel) =>
        _installation.Client.FindAsync(ApiResource.Secrets.Path(_installation.Namespace, name), cancel);

    private Task<JsonElement> TrustAsync(
        JsonElement stored,
        IEnumerable<string> authorities,
        CancellationToken cancel
    ) =>
        _configuration.EditAsync(
            stored,
            entries =>
            {
                foreach (var entry in entries)
                    entry!["clientConfig"]!["caBundle"] = Secrets.Encode(string.Concat(authorities));
            },
            cancel
        );

    /// <summary>The registration owns the Secrets, so they go when the chart does.</summary>
    private Task<JsonElement> SaveAsync(
        string name,
        JsonElement secret,
        JsonElement registration,
        ServingPair pair,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var owner = new JsonObject
        {
            ["apiVersion"] = WebhookConfiguration.Resource.ApiVersion,
            ["kind"] = "ValidatingWebhookConfiguration",
            ["name"] = Installation.Registration,
            ["uid"] = registration.At("metadata").Text("uid"),
        };
        var body = new JsonObject
        {
            ["metadata"] = new JsonObject
            {
                ["ownerReferences"] = new JsonArray(owner),
                ["annotations"] = new JsonObject { [ServedSince] = Timestamp.Format(now) },
            },
            ["type"] = secret.Text("type") ?? "kubernetes.io/tls",
            ["data"] = pair.ToData(),
        };
        return _installation.Client.SaveAsync(ApiResource.Secrets, _installation.Namespace, name, secret, body, cancel);
    }

    [LoggerMessage(LogLevel.Information, "A new certificate for {Host} is being served")]
    private static partial void Rotated(ILogger log, string host);
}
