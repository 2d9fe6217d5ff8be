namespace PolicyGate.Engine.Health;

/// <summary>Whether the operator's store takes receipts.</summary>
internal static class StoreCheck
{
    public const string Name = "LedgerWritable";

    /// <param name="failure">Why the store refuses writes. Null if it takes them.</param>
    /// <param name="isPostgres">False for SQLite.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Of(string? failure, bool isPostgres, string space) =>
        failure is null
            ? new(Name, CheckStatus.Ok, "Writable", "The ledger's store takes writes.")
            : new(
                Name,
                CheckStatus.Fault,
                "StoreFailing",
                $"The ledger's store refuses writes: {failure.TrimEnd('.')}. Receipts wait in the webhooks' spools, and once those are full, requests that need a grant are denied.",
                isPostgres
                    ? "bring the database back, or correct the Secret that ledger.postgres.secretName names and restart the operator"
                    : $"make room on the volume policygate-ledger, or restore its ledger.db, and then: kubectl -n {space} rollout restart deployment policygate-operator"
            );
}
