// The report's Print button. The page's policy allows no inline script.
document.querySelector("button").addEventListener("click", () => print());
