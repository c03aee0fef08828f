// The second click of a double click can land on the next page, where it could press a button that the user has not seen.
// The system counts clicks across pages, so that click can be recognized.
document.addEventListener("click", (event) => {
  const button = event.target instanceof Element ? event.target.closest("form[method=post] button") : null;
  if (button && event.detail > 1) event.preventDefault();
});
