namespace PolicyGate.Manifests.Repositories;

/// <summary>Runs jobs that each wait for a program.</summary>
internal static class SideBySide
{
    /// <summary>A kubectl or a helm can take a few hundred MiB.</summary>
    private const int Most = 16;

    /// <summary>They get threads of their own, since the pool's are needed to read what the programs print.</summary>
    public static void Run<T>(IReadOnlyList<T> jobs, Action<T> run)
    {
        var taken = -1;
        void Work()
        {
            for (int index; (index = Interlocked.Increment(ref taken)) < jobs.Count;)
                run(jobs[index]);
        }

        var workers = Enumerable
            .Range(0, Math.Min(jobs.Count, Math.Min(Environment.ProcessorCount + 1, Most)))
            .Select(_ => Task.Factory.StartNew(Work, default, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        Task.WhenAll(workers).GetAwaiter().GetResult();
    }
}
