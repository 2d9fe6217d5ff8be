namespace PolicyGate.Engine.Revocations;

internal sealed partial class BundleContent
{
    /// <summary>The user names that have entries. A keyless signer's subject is revoked as one.</summary>
    public IEnumerable<string> UserNames => _principals.Keys.Select(did => Did.Parse(did)?.UserName).OfType<string>();

    /// <summary>The entries against a fingerprint or a <c>did:key</c>.</summary>
    public IEnumerable<Revocation> OfKeyName(string name) =>
        _keys.GetValueOrDefault(name, []).Concat(_principals.GetValueOrDefault(name, []));
}
