namespace PolicyGate.Formats.Findings;

/// <summary>The codes of findings. They are part of the public contract.</summary>
internal static class Codes
{
    public const string NoGrant = "no_grant";
    public const string BadSignature = "bad_signature";
    public const string MalformedGrant = "malformed_grant";
    public const string UntrustedIssuer = "untrusted_issuer";
    public const string BrokenChain = "broken_chain";
    public const string SigchainFork = "sigchain_fork";
    public const string NotAttenuated = "not_attenuated";
    public const string DepthExceeded = "depth_exceeded";
    public const string UnknownAction = "unknown_action";
    public const string UnknownScheme = "unknown_scheme";
    public const string MissingBind = "missing_bind";
    public const string UnenforceableBind = "unenforceable_bind";
    public const string BindViolated = "bind_violated";
    public const string NotYetValid = "not_yet_valid";
    public const string Expired = "expired";
    public const string UsesExhausted = "uses_exhausted";
    public const string UsesNotCounted = "uses_not_counted";
    public const string Revoked = "revoked";
    public const string RevocationStale = "revocation_stale";
    public const string BadPresentation = "bad_presentation";
    public const string RuleDenied = "rule_denied";
    public const string RuleError = "rule_error";
    public const string Waived = "waived";
    public const string ImageUnsigned = "image_unsigned";
    public const string ImageUnverifiable = "image_unverifiable";
    public const string LedgerUnavailable = "ledger_unavailable";
    public const string InvalidDocument = "invalid_document";
    public const string InvalidRequest = "invalid_request";
    public const string Superseded = "superseded";
    public const string PolicyUnavailable = "policy_unavailable";
    public const string Probe = "probe";

    /// <summary>Shows what the API server would write to its audit log for a native policy.</summary>
    public const string AuditAnnotation = "audit_annotation";

    /// <summary>From the linter: a grant that ends soon.</summary>
    public const string Expiring = "expiring";

    /// <summary>From the linter: a native policy without a binding, or a binding without its policy.</summary>
    public const string Unbound = "unbound";

    /// <summary>A TrustPolicy's exemption that covers far more, or less, than it seems to.</summary>
    public const string DoubtfulExemption = "doubtful_exemption";

    /// <summary>A protected kind that Kubernetes derives from one that is not protected.</summary>
    public const string UnprotectedSource = "unprotected_source";

    /// <summary>A controller whose owners can be written without a grant.</summary>
    public const string UnprotectedOwner = "unprotected_owner";

    /// <summary>A revocation that a newer bundle dropped.</summary>
    public const string RevocationLifted = "revocation_lifted";

    /// <summary>A revocation that a newer bundle left out without lifting it, and that therefore stays.</summary>
    public const string RevocationDropped = "revocation_dropped";

    /// <summary>A revocation that is held, and does not count or may not.</summary>
    public const string RevocationIgnored = "revocation_ignored";

    /// <summary>A field that the kind's schema lacks.</summary>
    public const string UnknownField = "unknown_field";

    /// <summary>A kind that is mistyped, in the wrong group, or not served.</summary>
    public const string UnknownKind = "unknown_kind";

    /// <summary>An expression that does not fit the types of what it reads.</summary>
    public const string TypeMismatch = "type_mismatch";

    /// <summary>A policy, or part of one, that cannot take effect.</summary>
    public const string NotEnforced = "not_enforced";

    /// <summary>A verdict that only a cluster can give.</summary>
    public const string Undecided = "undecided";
}
