namespace PolicyGate.Images.Lookups;

/// <summary>Something could not be fetched. The message is the cause, in words for the requester.</summary>
internal sealed class LookupException(string cause, bool wasRefused = false) : Exception(cause)
{
    /// <summary>Whether other credentials might do better.</summary>
    public bool WasRefused => wasRefused;
}
