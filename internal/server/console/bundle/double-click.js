/* Code generated from clients/console by `npm run build`. DO NOT EDIT. */
document.addEventListener("click",t=>{t.target instanceof Element&&t.target.closest("form[method=post] button")&&t.detail>1&&t.preventDefault()});
