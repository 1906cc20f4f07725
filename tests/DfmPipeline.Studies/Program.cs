using DfmPipeline.Studies;

IStudy[] studies = [.. typeof(IStudy).Assembly.GetTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(IStudy))).Select(type => (IStudy)Activator.CreateInstance(type)!)];
if (args.Length == 0 || Array.Find(studies, one => one.Name == args[0]) is not { } study)
{
    Console.Error.WriteLine($"usage: scripts/study {string.Join('|', studies.Select(one => one.Name).Order())} [SECTION...]");
    return 2;
}

await study.RunAsync(new StudyPage(Path.Combine("docs", $"{study.Name}.md"), args[1..]));
return 0;
