using PolicyGate.Formats.Identity;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Verifying;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Harness;

internal static class Audits
{
    public static async Task<Audit> Audited(this LedgerSource ledger, params Did[] keys)
    {
        var audit = new Audit(keys.ToHashSet());
        await audit.RunAsync(ledger, null, Cancel);
        return audit;
    }

    /// <summary>How many events it holds, once it has proved intact and signed by the enforcer to its end.</summary>
    public static async Task<long> Intact(this LedgerSource ledger)
    {
        var audit = await ledger.Audited(Enforcer.Did);
        Assert.Null(audit.Damage);
        Assert.All(audit.Chains, chain => Assert.Equal(0, chain.Unsigned));
        return audit.Events;
    }
}
