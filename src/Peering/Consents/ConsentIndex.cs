using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Peering.Consents;

internal enum ConsentPhase
{
    NotGranted,
    Granted,
    Expired,
    Revoked,
}

/// <summary>What a cluster keeps about consent beyond its resources.</summary>
/// <param name="NodeKeys">The operator's keys, which sign for callers that Kubernetes authorised.</param>
/// <param name="RevokedThrough">For each tenant, the latest grantedAt that has been revoked.</param>
internal sealed record ConsentMemory(
    ImmutableArray<Did> NodeKeys,
    IReadOnlyDictionary<string, DateTimeOffset> RevokedThrough
)
{
    public static readonly ConsentMemory None = new([], FrozenDictionary<string, DateTimeOffset>.Empty);

    /// <summary>With the revocations that an earlier snapshot knew of.</summary>
    public ConsentMemory WithRevocationsOf(ConsentIndex? earlier) =>
        With(earlier?.RevokedThrough ?? None.RevokedThrough);

    public bool Revokes(Consent consent) =>
        RevokedThrough.TryGetValue(consent.Tenant, out var through) && consent.GrantedAt <= through;

    public ConsentMemory With(IEnumerable<KeyValuePair<string, DateTimeOffset>> revocations) =>
        this with
        {
            RevokedThrough = RevokedThrough
                .Concat(revocations)
                .GroupBy(mark => mark.Key, mark => mark.Value)
                .ToDictionary(same => same.Key, same => same.Max()),
        };
}

/// <summary>Each tenant's consent. Of its valid envelopes, the one granted last is the whole truth.</summary>
internal sealed class ConsentIndex
{
    private readonly TrustPolicy? _policy;
    private readonly RevocationIndex _revocations;
    private readonly ConsentMemory _memory;
    private readonly ILookup<string, Consent> _valid;

    public ConsentIndex(
        TrustPolicy? policy,
        RevocationIndex revocations,
        IEnumerable<Consent> consents,
        ConsentMemory memory,
        List<Rejection> rejections
    )
    {
        (_policy, _revocations, _memory) = (policy, revocations, memory);
        var vetted = consents.Select(consent => (Consent: consent, Problem: Validate(consent, policy))).ToList();
        if (policy is not null)
        {
            rejections.AddRange(
                vetted
                    .Where(each => each is { Problem: not null, Consent.IsRevoked: false })
                    .Select(each => new Rejection(each.Consent, each.Problem!))
            );
        }

        All =
        [
            .. vetted
                .Where(each => each.Problem is null)
                .Select(each => each.Consent)
                .OrderByDescending(consent => consent.GrantedAt),
        ];
        _valid = All.ToLookup(consent => consent.Tenant);
        _memory = memory.With(
            All.Where(consent => consent.IsRevoked)
                .Select(consent => KeyValuePair.Create(consent.Tenant, consent.GrantedAt))
        );
    }

    /// <summary>The valid ones, latest first.</summary>
    public ImmutableArray<Consent> All { get; }

    /// <summary>What must be remembered, so that applying an old envelope again revives nothing.</summary>
    public IReadOnlyDictionary<string, DateTimeOffset> RevokedThrough => _memory.RevokedThrough;

    public string TenantOf(string space) => _policy?.Tenants.Of(space) ?? space;

    /// <summary>Why it can count for nothing under a policy, whatever the time. Null if it can.</summary>
    public Problem? Validate(Consent consent, TrustPolicy? policy) =>
        policy is null ? new(FieldPath.Root, "there is no TrustPolicy")
        : policy.Tenants.Of(consent.Namespace) is var tenant && tenant != consent.Tenant
            ? new(
                FieldPath.Of("spec", "envelope", "payload"),
                $"it is for the tenant {Prose.Quote(consent.Tenant)}, and namespace {consent.Namespace} belongs to {Prose.Quote(tenant)}"
            )
        : !TrustedSigners(consent, policy).Any()
            ? new(
                FieldPath.Of("spec", "envelope", "signatures"),
                consent.Signers.SelectMany(key => policy.ConsentKeys.TenantsOf(key.Did!.Value)).ToList()
                    is [_, ..] tenants
                    ? $"its key may sign only for {Prose.List(tenants)}, and not for {Prose.Quote(consent.Tenant)}"
                    : "none is by the node or a key of the TrustPolicy's consent"
            )
        : null;

    /// <summary>The consent that now counts for a tenant. Future ones and those by revoked keys are skipped.</summary>
    public Consent? Deciding(string tenant, DateTimeOffset now) =>
        _valid[tenant]
            .FirstOrDefault(consent =>
                consent.GrantedAt <= now.AddSeconds(_policy!.ClockSkew)
                && TrustedSigners(consent, _policy).Any(key => _revocations.At(now).Against(key) is null)
            );

    public ConsentPhase PhaseOf(string tenant, DateTimeOffset now) =>
        Deciding(tenant, now) is { } consent ? PhaseOf(consent, now)
        : RevokedThrough.ContainsKey(tenant) ? ConsentPhase.Revoked
        : ConsentPhase.NotGranted;

    /// <summary>The phase of one valid envelope.</summary>
    public ConsentPhase PhaseOf(Consent consent, DateTimeOffset now) =>
        _memory.Revokes(consent) ? ConsentPhase.Revoked
        : Deciding(consent.Tenant, now)?.Proof != consent.Proof ? ConsentPhase.NotGranted
        : consent.ExpiresAt <= now ? ConsentPhase.Expired
        : ConsentPhase.Granted;

    /// <summary>The envelope under which a tenant's telemetry may be counted and shared now, if any.</summary>
    public Consent? Live(string tenant, DateTimeOffset now) =>
        Deciding(tenant, now) is { } consent && PhaseOf(consent, now) == ConsentPhase.Granted ? consent : null;

    /// <summary>When time alone may next change a tenant's phase.</summary>
    public DateTimeOffset? NextChange(string tenant, DateTimeOffset now) =>
        _valid[tenant]
            .SelectMany(consent =>
                new[]
                {
                    consent.ExpiresAt,
                    consent.GrantedAt > now ? consent.GrantedAt.AddSeconds(-_policy!.ClockSkew) : null,
                }
            )
            .Append(_revocations.NextChange(now))
            .Where(time => time > now)
            .Min();

    private IEnumerable<VerifyingKey> TrustedSigners(Consent consent, TrustPolicy policy) =>
        consent.Signers.Where(key =>
            policy.ConsentKeys.Contains(key.Did!.Value)
            || policy.ConsentKeys.TenantsOf(key.Did.Value).Any(tenant => tenant.Matches(consent.Tenant))
            || _memory.NodeKeys.Contains(key.Did.Value)
        );
}
