namespace PolicyGate.Formats.Findings;

/// <summary>Deny refuses a request. Warn and Audit admit it, and report what Deny would refuse.</summary>
internal enum Enforcement
{
    Deny,
    Warn,
    Audit,
}
